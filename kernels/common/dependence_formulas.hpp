#pragma once

// The scalar formulas of the dependence measures, which both backends use.

#include <cmath>

#include "kernels/common/arguments.hpp"
#include "kernels/common/philox.hpp"

namespace bogeo::kernels {

struct DistanceEstimator {
  double exponent = 1.0;
  bool unbiased = false;
};

/// The sums from which the inner product of two double-centred distance matrices, a and b, follows.
struct CentringSums {
  double products = 0;      ///< Σ_ij a_ij b_ij
  double row_products = 0;  ///< Σ_i (Σ_j a_ij) (Σ_j b_ij)
  double total_a = 0;       ///< Σ_ij a_ij
  double total_b = 0;
};

/// The squared distance covariance of `rows` observations.
BOGEO_HOST_DEVICE inline double centred_product(const CentringSums& sums, Index rows,
                                                bool unbiased) {
  const auto m = static_cast<double>(rows);
  const double totals = sums.total_a * sums.total_b;
  if (unbiased) {
    return (sums.products - 2 * sums.row_products / (m - 2) + totals / ((m - 1) * (m - 2))) /
           (m * (m - 3));
  }
  const double estimate = (sums.products - 2 * sums.row_products / m + totals / (m * m)) / (m * m);
  return estimate > 0 ? estimate : 0;
}

/// The squared distance variance, from the sums of a matrix with itself. The unbiased one is 0 when
/// all rows but one agree, and must not come out as rounding noise that is then divided by.
BOGEO_HOST_DEVICE inline double distance_variance(const CentringSums& sums, Index rows,
                                                  bool unbiased) {
  const double variance = centred_product(sums, rows, unbiased);
  const auto m = static_cast<double>(rows);
  return variance > 1e-14 * sums.products / (m * m) ? variance : 0;
}

/// The squared distance correlation.
BOGEO_HOST_DEVICE inline double correlation_ratio(double covariance, double variance_x,
                                                  double variance_y) {
  if (variance_x <= 0 || variance_y <= 0) return 0;
  return std::fmax(-1.0, std::fmin(1.0, covariance / std::sqrt(variance_x * variance_y)));
}

inline constexpr int information_neighbors = 3;
inline constexpr std::uint64_t tie_seed = 0x6d69;
inline constexpr double tie_size = 1e-10;

/// The noise that separates equal values before neighbours are counted. `variable` is 0 for every
/// column of the samples, and c + 1 for column c of the target.
BOGEO_HOST_DEVICE inline double tie_breaker(Index row, Index variable) {
  return tie_size *
         normal_quartet(tie_seed, 0, variable, static_cast<std::uint32_t>(row)).values[0];
}

}  // namespace bogeo::kernels
