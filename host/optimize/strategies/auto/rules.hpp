#pragma once

#include <array>

#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy::automatic {

/// The special cases of `auto`. The hidden option `rule.NAME = 0` switches one off, so that
/// `python -m bench.search --ablate` can measure what it is worth.
enum class Rule {
  listed, greedy, effective, relevance, youth, breadth, hope, at_best, aside, roughness, funnel, funnel_restart, funnel_hiding, funnel_place, reopening, patience, probing, pinned, refusals, piling, gift, plateau, imposed, caution, exact, narrow, lags
};

/// In the order of `Rule`.
inline constexpr std::array rule_options = {
  "rule.listed", "rule.greedy", "rule.effective", "rule.relevance", "rule.youth", "rule.breadth", "rule.hope", "rule.at_best", "rule.aside", "rule.roughness", "rule.funnel", "rule.funnel_restart", "rule.funnel_hiding", "rule.funnel_place", "rule.reopening", "rule.patience", "rule.probing", "rule.pinned", "rule.refusals", "rule.piling", "rule.gift", "rule.plateau", "rule.imposed", "rule.caution", "rule.exact", "rule.narrow", "rule.lags"};

inline bool follows(const Step& step, Rule rule) {
  return step.settings.number(rule_options[static_cast<std::size_t>(rule)]) != 0;
}

}  // namespace bogeo::strategy::automatic
