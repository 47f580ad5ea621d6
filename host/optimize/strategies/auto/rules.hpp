#pragma once

#include <array>

#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy::automatic {

/// The special cases of `auto`. The hidden option `rule.NAME = 0` switches one off, so that
/// `python -m bench.search --ablate` can measure what it is worth. Several objectives and the
/// forest have no switch, since the arms cannot serve them.
enum class Rule {
  listed,       ///< A listed space gets the global arm alone.
  early,        ///< Early turns go to the process of the whole space.
  many,         ///< With many parameters, CMA-ES gets more turns.
  roughness,    ///< On a rough or noisy function, CMA-ES gets most turns.
  funnel,       ///< So it does in a funnel.
  exploration,  ///< A share of the turns looks for other basins.
  restart,      ///< A descent that stagnates is closed, and another begins.
  persistence,  ///< In a long run, the descent from the best result tries harder.
  caution,      ///< A result with a stated standard error ranks lower.
  trend,        ///< A quadratic of all the results shapes the metric, and leads some steps.
};

/// In the order of `Rule`.
inline constexpr std::array rule_options = {
    "rule.listed",      "rule.early",   "rule.many",        "rule.roughness", "rule.funnel",
    "rule.exploration", "rule.restart", "rule.persistence", "rule.caution",   "rule.trend"};

inline bool follows(const Step& step, Rule rule) {
  return step.settings.number(rule_options[static_cast<std::size_t>(rule)]) != 0;
}

}  // namespace bogeo::strategy::automatic
