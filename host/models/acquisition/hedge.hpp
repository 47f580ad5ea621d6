#pragma once

#include <span>
#include <vector>

#include "host/core/runtime/random.hpp"

// Choosing among the arms of a portfolio.
namespace bogeo::acquisition {

/// Proportional to exp(η · gain), however large the gains. An arm that is `idle` gets 0, unless
/// all are.
BOGEO_INTERNAL std::vector<double> hedge_probabilities(std::span<const double> gains, double eta,
                                                       const std::vector<bool>& idle = {});

/// From −1 for the worst arm to 0 for the best; all 0 if the gains are equal.
BOGEO_INTERNAL std::vector<double> normalized_gains(std::span<const double> gains);

BOGEO_INTERNAL Index draw_arm(std::span<const double> probabilities, runtime::Random& random);

}  // namespace bogeo::acquisition
