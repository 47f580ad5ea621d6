#pragma once

#include <optional>

#include "bogeo/ranks.hpp"
#include "host/tools/study/summary.hpp"

// Strategies set against each other on one problem.
namespace bogeo::studies {

struct RankTest {
  double p;  ///< Two-sided, by Mann-Whitney.
  double u;
  double share_greater;  ///< Of all pairs of runs, those in which the first's value is greater.
};

/// Nothing unless both have the metric.
std::optional<RankTest> rank_test(const CellSummary& first, const CellSummary& second,
                                  std::string_view metric);

/// For each strategy, its summed regret in units of the problem's baseline. Without one, the unit
/// is the median of `random`, or else the greatest median. Empty if regret is not known.
std::vector<Statistics> normalized_regrets(std::span<const CellSummary> problem);

}  // namespace bogeo::studies
