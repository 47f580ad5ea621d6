#pragma once

#include "bogeo/export.hpp"

// The standard normal distribution, accurate far into its lower tail.
namespace bogeo::acquisition {

double normal_density(double z);
double normal_probability(double z);
BOGEO_INTERNAL double normal_quantile(double probability);

struct ValueAndSlope {
  double value;
  double slope;
};

/// ln Φ(z), whose slope is φ(z) / Φ(z).
BOGEO_INTERNAL ValueAndSlope log_normal_probability(double z);

/// ln(z Φ(z) + φ(z)): the logarithm of the expected improvement at a standard error of 1.
BOGEO_INTERNAL ValueAndSlope log_unit_improvement(double z);

/// ln ln(1 + eˣ), which makes a score of either sign fit to be multiplied by a probability.
BOGEO_INTERNAL ValueAndSlope log_softplus(double x);

}  // namespace bogeo::acquisition
