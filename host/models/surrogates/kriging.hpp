#pragma once

#include "host/models/surrogates/hyperparameters.hpp"

namespace bogeo::model {

/// Values y of any observations, such as points or integrals, with a covariance K = L Lᵀ that
/// includes the noise. Their mean is an unknown multiple of h, found by generalized least squares.
struct BOGEO_INTERNAL Kriging {
  /// A score of the hyperparameters, for which K is known only up to a factor.
  struct Score {
    double loss = 0;             ///< Minus a log density, up to a constant.
    double signal_variance = 0;  ///< That factor; 0 if the values say nothing about it.
  };

  /// `covariance` is without the noise and on the backend, and becomes scratch memory. With h = 0,
  /// the mean is 0.
  Kriging(runtime::Job& job, MatrixView<double> covariance, const Hyperparameters& hyperparameters,
          std::span<const double> h, std::span<const double> y);

  /// The inverse variance of each value given the others, which miss it by its weight over this.
  /// It is 0 for a value that alone determines the mean.
  [[nodiscard]] std::vector<double> left_out_precisions() const;

  /// Of each value given the others, at the best factor.
  [[nodiscard]] Score leave_one_out() const;

  /// With the mean and the factor integrated out. It gives the factor's posterior mean.
  [[nodiscard]] Score marginal_likelihood() const;

  MatrixView<double> lower;
  double jitter = 0;
  std::vector<double> solved_h;  ///< K⁻¹ h
  double mean = 0;
  double mean_variance = 0;
  std::vector<double> weights;  ///< K⁻¹ (y - mean h)

 private:
  runtime::Job& job_;
  MatrixView<double> spare_;
  double misfit_ = 0;  ///< y · weights
};

}  // namespace bogeo::model
