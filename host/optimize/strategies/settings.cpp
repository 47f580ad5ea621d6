#include "host/optimize/strategies/settings.hpp"

#include <fmt/format.h>

#include "host/core/runtime/check.hpp"

namespace bogeo::strategy {

const Constant& find_constant(const Definition& definition, std::string_view name) {
  std::vector<std::string_view> names;
  for (const Constant& constant : definition.constants) {
    if (constant.name == name) return constant;
    if (!constant.hidden) names.push_back(constant.name);
  }
  reject("strategy '{}' has no option '{}'; {}{}", definition.name, name,
         names.empty() ? "it has none of its own" : "its own are: ", fmt::join(names, ", "));
}

double Settings::number(std::string_view name, double fallback) const {
  const auto given = options.strategy_options.find(std::string(name));
  if (given != options.strategy_options.end()) return std::get<double>(given->second);
  return find_constant(definition, name).fallback.value_or(fallback);
}

Index Settings::whole(std::string_view name, Index fallback) const {
  return static_cast<Index>(number(name, static_cast<double>(fallback)));
}

std::string_view Settings::word(std::string_view name) const {
  const auto given = options.strategy_options.find(std::string(name));
  if (given != options.strategy_options.end()) return std::get<std::string>(given->second);
  return find_constant(definition, name).words.front();
}

}  // namespace bogeo::strategy
