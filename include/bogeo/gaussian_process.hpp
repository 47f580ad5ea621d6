#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"

namespace bogeo {
namespace model {
class Posterior;
}

/// The covariance function. The rational quadratic has shape 1.
enum class Kernel { matern12, matern32, matern52, rbf, rational_quadratic };

/// What fitting maximizes, together with weak priors on the hyperparameters.
enum class Criterion { marginal_likelihood, leave_one_out };

enum class SampleMethod {
  automatic,  ///< `cholesky` up to 4,096 points, and `pathwise` beyond.
  cholesky,   ///< Exact. Takes O(points³) time and O(points²) memory.
  pathwise,   ///< From random Fourier features. Time and memory are linear in the points.
};

// These take names such as "rational-quadratic", "leave-one-out" and "auto", and throw
// InvalidArgument, listing the names, for any other.
BOGEO_EXPORT Kernel parse_kernel(std::string_view name);
BOGEO_EXPORT Criterion parse_criterion(std::string_view name);
BOGEO_EXPORT SampleMethod parse_sample_method(std::string_view name);

/// Hyperparameters are in the data's own units. Those left empty are fitted.
struct GaussianProcessOptions {
  Kernel kernel = Kernel::matern52;

  /// One for each column, or one for all.
  std::vector<double> length_scales{};
  std::optional<double> signal_variance{};

  /// Set it to 0 to interpolate values that you know to be exact.
  std::optional<double> noise_variance{};

  /// The prior mean is the mean of the values. Without this, it is zero.
  bool standardize = true;

  /// Leave-one-out is slower, and more forgiving of a kernel that does not suit the data.
  Criterion criterion = Criterion::marginal_likelihood;
};

/// Of the latent function, so without the noise.
struct Prediction {
  std::vector<double> mean;
  std::vector<double> variance;
};

struct PosteriorSampleOptions {
  Index count = 1;
  /// A larger count adds rows and leaves the earlier ones as they were, up to rounding.
  std::uint64_t seed = 0;
  SampleMethod method = SampleMethod::automatic;
};

/// Gaussian-process regression. Copies are cheap and independent. Everything but `fit` throws
/// InvalidArgument until there has been a fit, and for points that are not finite.
class BOGEO_EXPORT GaussianProcess {
 public:
  /// Throws InvalidArgument for a hyperparameter that is out of range.
  explicit GaussianProcess(GaussianProcessOptions options = {});

  /// Learns from one value for each row of `x`, forgetting any earlier fit. Takes O(rows³) time.
  /// If it throws, the model is as it was.
  GaussianProcess& fit(Context& context, MatrixView<const double> x, std::span<const double> y);

  [[nodiscard]] Prediction predict(Context& context, MatrixView<const double> x) const;

  /// The joint posterior covariance of the latent function, as (x.rows, x.rows).
  [[nodiscard]] Array<double> covariance(Context& context, MatrixView<const double> x) const;

  /// Joint draws of the latent function, as (count, x.rows). `sample<float>` gives the same draws
  /// up to float's rounding, in about half the time. The covariance is still factored in double.
  template <Real T = double>
  [[nodiscard]] Array<T> sample(Context& context, MatrixView<const double> x,
                                PosteriorSampleOptions options) const;

  /// These two write to `out`, which may be host or device memory and must not overlap `x`. On a
  /// device, the two triangles of the covariance agree only up to rounding.
  void covariance(Context& context, MatrixView<const double> x, MatrixView<double> out) const;
  template <Real T>
  void sample(Context& context, MatrixView<const double> x, MatrixView<T> out,
              PosteriorSampleOptions options) const;

  /// The log density of the values, in their own units and without the priors.
  [[nodiscard]] double log_marginal_likelihood() const;

  [[nodiscard]] bool fitted() const { return posterior_ != nullptr; }
  [[nodiscard]] const GaussianProcessOptions& options() const { return options_; }

  /// The hyperparameters in use, given or fitted. There is a length scale for each column.
  [[nodiscard]] std::vector<double> length_scales() const;
  [[nodiscard]] double signal_variance() const;
  [[nodiscard]] double noise_variance() const;

 private:
  [[nodiscard]] const model::Posterior& posterior(std::string_view function) const;

  GaussianProcessOptions options_;
  std::shared_ptr<const model::Posterior> posterior_;
};

}  // namespace bogeo
