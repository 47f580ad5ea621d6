#pragma once

#include <span>
#include <vector>

#include "host/core/runtime/job.hpp"
#include "host/models/surrogates/hyperparameters.hpp"

namespace bogeo::model {

/// A criterion, negated and without its constant, as a function of the logarithms of each column's
/// length scale, the signal variance and the noise variance, in that order.
struct Loss {
  /// The loss is `misfit + complexity`. Multiplying both variances by c divides the first by c
  /// and adds ½ rows ln c to the second.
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
Loss marginal_loss(runtime::Job& job, const Hyperparameters& hyperparameters,
                   MatrixView<const double> points, std::span<const double> values, bool fit_mean);

/// Everything is counted as misfit, and there is no information.
Loss leave_one_out_loss(runtime::Job& job, const Hyperparameters& hyperparameters,
                        MatrixView<const double> points, std::span<const double> values);

struct LeaveOneOut {
  double loss = 0;
  double scale_slope = 0;  ///< By the logarithm of a factor on the whole covariance.
};

/// The leave-one-out loss of any covariance, from its factor. Writes the derivative by each element
/// of the covariance to `sensitivity`, which comes out symmetric. Both are on the job's backend.
LeaveOneOut leave_one_out(runtime::Job& job, MatrixView<const double> lower,
                          std::span<const double> values, MatrixView<double> sensitivity);

}  // namespace bogeo::model
