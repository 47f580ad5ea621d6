#include "host/tools/files/toml_file.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"

namespace bogeo::io {

TomlFile::TomlFile(const std::string& path) : path_(printable(path)) {
  // toml++ nests by recursion, with no limit on the parts of a dotted key.
  constexpr Index max_dots = 30'000;
  const std::string text = read_text(path);
  require(std::ranges::count(text, '.') <= max_dots, "{} has more than the limit of {}", path_,
          counted(max_dots, "dot"));
  try {
    document_ = toml::parse(text);
  } catch (const toml::parse_error& error) {
    reject("{}, line {}: {}", path_, error.source().begin.line, printable(error.description()));
  }
}

void TomlFile::reject_at(const toml::node& place, std::string_view cause) const {
  reject("{}, line {}: {}", path_, place.source().begin.line, printable(cause));
}

void TomlFile::require_known_keys(const toml::table& table,
                                  const std::vector<std::string>& known) const {
  for (const auto& [key, value] : table) {
    if (std::find(known.begin(), known.end(), key.str()) != known.end()) continue;
    reject_at(value, fmt::format("the key {} does not belong here, only: {}", quote(key.str()),
                                 listed(known, std::ssize(known))));
  }
}

}  // namespace bogeo::io
