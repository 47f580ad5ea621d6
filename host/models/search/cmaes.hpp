#pragma once

#include "host/core/ops/dense.hpp"

namespace bogeo::search {

/// CMA-ES on the unit cube, in the notation of Hansen, "The CMA Evolution Strategy: A Tutorial",
/// with its default constants and positive weights only. In many dimensions the covariance is
/// diagonal (Ros and Hansen 2008). The members are its whole state.
struct BOGEO_INTERNAL Cmaes {
  dense::Vector mean;
  double sigma;
  dense::Vector p_sigma;  ///< The evolution path of the step size.
  dense::Vector p_c;      ///< The evolution path of the covariance.
  dense::LinearMap root;  ///< The covariance is C = rootᵀ root.

  Cmaes(dense::Vector first_mean, double first_sigma);

  /// The default number of offspring, λ.
  static Index population(Index dimensions);

  /// The recombination weights of `mu` parents, which fall with the rank and add up to 1.
  static dense::Vector weights(Index mu);

  /// Samples, one in each row. They may lie outside the cube.
  [[nodiscard]] dense::Matrix ask(Index count, runtime::Random& random) const;

  /// Moves toward the better half of a generation, given best first. The parents need not be
  /// samples: they may have been screened, repaired or found elsewhere (Hansen 2011).
  void tell(dense::Matrix parents);

  /// The root mean square of the standard deviations.
  [[nodiscard]] double spread() const;
};

}  // namespace bogeo::search
