#include "host/tools/study/key_text.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/tools/files/json.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::studies {

std::string key_text(const Json& json) {
  if (json.is_number_float() && std::isfinite(json.get<double>()))
    return fmt::format("{}", json.get<double>());
  if (!json.is_structured()) return io::json_text(json);
  std::vector<std::string> items;
  for (const auto& [name, value] : json.items())
    items.push_back((json.is_object() ? io::json_text(name) + ":" : "") + key_text(value));
  const std::string text = io::join(items, ",");
  return json.is_object() ? "{" + text + "}" : "[" + text + "]";
}

}  // namespace bogeo::studies
