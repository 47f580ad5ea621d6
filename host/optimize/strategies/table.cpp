#include "host/optimize/strategies/definition.hpp"

// To add strategies, write a file that defines `std::vector<Definition> NAME()` and name it here.
// Python, the command line and its help all read this table.
#define BOGEO_FAMILIES(FAMILY)    \
  FAMILY(automatic_strategies)    \
  FAMILY(baseline_strategies)     \
  FAMILY(infill_strategies)       \
  FAMILY(sampling_strategies)     \
  FAMILY(portfolio_strategies)    \
  FAMILY(directional_strategies)  \
  FAMILY(trust_region_strategies) \
  FAMILY(evolution_strategies)    \
  FAMILY(indicator_strategies)    \
  FAMILY(hypervolume_strategies)

namespace bogeo::strategy {

#define BOGEO_DECLARE(family) std::vector<Definition> family();
BOGEO_FAMILIES(BOGEO_DECLARE)

const std::vector<Definition>& definitions() {
  static const std::vector<Definition> table = [] {
    std::vector<Definition> all;
#define BOGEO_COLLECT(family) \
  for (Definition & definition : family()) all.push_back(std::move(definition));
    BOGEO_FAMILIES(BOGEO_COLLECT)
    return all;
  }();
  return table;
}

}  // namespace bogeo::strategy

std::vector<bogeo::StrategyInfo> bogeo::strategies() {
  std::vector<StrategyInfo> infos;
  for (const strategy::Definition& definition : strategy::definitions()) {
    infos.push_back({std::string(definition.name), std::string(definition.summary), {}});
    for (const strategy::Constant& constant : definition.constants) {
      if (constant.hidden) continue;
      StrategyOption option{std::string(constant.name), std::string(constant.help), {}};
      if (constant.fallback) option.default_value = *constant.fallback;
      if (!constant.words.empty()) option.default_value = std::string(constant.words.front());
      infos.back().options.push_back(std::move(option));
    }
  }
  return infos;
}
