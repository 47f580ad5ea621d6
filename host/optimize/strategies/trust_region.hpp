#pragma once

#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy {

struct TrustRegionRules {
  double initial_side = 0.8;
  double least_side = 0x1p-7;
  double greatest_side = 1.6;
  Index successes = 3;  ///< Improving batches in a row that double the side.
  Index failures = 4;   ///< Trials without improvement that halve it.
};

/// Takes in the new results, and gives the box around `centre` unless it has become too small.
/// The model must offer length scales.
std::optional<space::Region> trust_region(Step& step, const TrustRegionRules& rules,
                                          std::span<const double> centre);

/// The next box has the initial side again.
void reset_trust_region(Step& step);

}  // namespace bogeo::strategy
