#pragma once

#include <span>
#include <vector>

#include "host/models/surrogates/hyperparameters.hpp"

namespace bogeo::model {

/// A criterion, negated and without its constant. Its derivatives are by the logarithms of the
/// hyperparameters, in the order of their `names`.
struct Loss {
  /// The loss is `misfit + complexity`. Multiplying the covariance and the noise by c divides the
  /// first by c and adds ½ rows ln c to the second.
  double misfit = 0;
  double complexity = 0;
  std::vector<double> misfit_gradient;
  std::vector<double> complexity_gradient;

  /// The average of the observed and the expected Hessian, ½ (∂_i K a)ᵀ K⁻¹ (∂_j K a) with
  /// a = K⁻¹ y. It is never indefinite, needs no O(rows³) work, and scales like the misfit.
  Array<double> information;

  double mean = 0;  ///< The prior mean, if that was estimated.
};

/// `points` are on the host and should be centred. `hyperparameters.mean` is not used.
BOGEO_INTERNAL Loss marginal_loss(runtime::Job& job, const Hyperparameters& hyperparameters,
                                  MatrixView<const double> points, std::span<const double> values,
                                  bool fit_mean);

/// Everything is counted as misfit, and there is no information.
BOGEO_INTERNAL Loss leave_one_out_loss(runtime::Job& job, const Hyperparameters& hyperparameters,
                                       MatrixView<const double> points,
                                       std::span<const double> values);

}  // namespace bogeo::model
