#pragma once

#include "host/models/fitting/response.hpp"

// Models of a few results near one point. The caller centres the points and scales them to a spread
// of about 1. Since the values are standardized anew, the noise floor shrinks with the region.
namespace bogeo::fitting {

struct LocalStart {
  int warp_parameter = 0;
  double length_scale = 2;
  double signal_variance = 1;
  double noise_variance = 1e-6;

  /// How far each length scale may stray, as the standard deviation of its logarithm.
  double freedom = 0.5;

  bool isotropic = false;
  Index evaluations = 2;  ///< Of the likelihood; with 0, the hyperparameters stay as they are.
};

struct LocalProcess {
  Response response;
  LocalStart found;  ///< With the geometric mean of the length scales.
  double evidence;   ///< The log likelihood of the losses, comparable between warps.
};

/// `standard_errors` is empty, or NaN where the noise is not known. From `signed_misses` of a
/// target it makes a model of their sizes.
LocalProcess fit_local_process(const Context& context, MatrixView<const double> points,
                               std::span<const double> losses,
                               std::span<const double> standard_errors, const LocalStart& start,
                               bool signed_misses = false);

/// Weighted least squares on any terms, such as those of a quadratic.
class BOGEO_INTERNAL Regression {
 public:
  Regression(const Context& context, MatrixView<const double> terms, std::span<const double> values,
             std::span<const double> weights);

  [[nodiscard]] const Array<double>& coefficients() const { return coefficients_; }
  [[nodiscard]] const std::vector<double>& residuals() const { return residuals_; }

  /// The weighted root mean square of the leave-one-out residuals. Where the rows are many times
  /// the terms, it takes the plain residuals of the later ones.
  [[nodiscard]] double error() const { return error_; }

  [[nodiscard]] model::Prediction predict(const Context& context,
                                          MatrixView<const double> terms) const;

 private:
  std::vector<double> scales_;
  Array<double> lower_;
  Array<double> coefficients_;
  std::vector<double> residuals_;
  double error_ = 0;
};

}  // namespace bogeo::fitting
