#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/kernel.hpp"

namespace bogeo {

/// What fitting maximizes, together with weak priors on the hyperparameters.
enum class Criterion { marginal_likelihood, leave_one_out };

enum class SampleMethod {
  automatic,  ///< `cholesky` up to 4,096 points, and `pathwise` beyond.
  cholesky,   ///< Exact. Takes O(points³) time and O(points²) memory.
  pathwise,   ///< From random Fourier features. Time and memory are linear in the points.
};

// These take names such as "leave-one-out" and "auto", and throw
// InvalidArgument, listing the names, for any other.
BOGEO_EXPORT Criterion parse_criterion(std::string_view name);
BOGEO_EXPORT SampleMethod parse_sample_method(std::string_view name);

/// For `GaussianProcessOptions::neighbors`: 30 in fitting and 100 in predicting, and the exact
/// process for up to 512 rows.
inline constexpr Index automatic_neighbors = -1;

/// Hyperparameters are in the data's own units. Those left empty are fitted.
struct GaussianProcessOptions {
  Kernel kernel = Kernel::matern52;

  /// These two are for a kernel of one term. One length scale for each column, or one for all.
  std::vector<double> length_scales{};
  std::optional<double> signal_variance{};

  /// Set it to 0 to interpolate values that you know to be exact.
  std::optional<double> noise_variance{};

  /// The prior mean is the mean of the values. Without this, it is zero.
  bool standardize = true;

  /// Leave-one-out is slower, and more forgiving of a kernel that does not suit the data.
  Criterion criterion = Criterion::marginal_likelihood;

  /// Empty: the exact process. Otherwise each point is conditioned on only so many of its nearest
  /// rows, at most 1,000, which takes time and memory linear in the rows.
  std::optional<Index> neighbors{};

  /// A fit that takes over a second shows its steps on the standard error, if that is a terminal.
  bool progress = true;
};

/// Of the latent function, so without the noise.
struct Prediction {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// The derivatives of a prediction by each point's columns, as (points, columns).
struct PredictionGradients {
  Array<double> mean;
  Array<double> variance;
};

struct PosteriorSampleOptions {
  Index count = 1;
  /// A larger count adds rows and leaves the earlier ones as they were, up to rounding.
  std::uint64_t seed = 0;
  SampleMethod method = SampleMethod::automatic;
};

/// Gaussian-process regression. Copies are cheap and independent. Everything but `fit` throws
/// InvalidArgument until there has been a fit, and for points that are not finite.
///
/// It may hold many independent models: one for each output of each matrix of a batch, in that
/// order. Points are then one matrix for all, or a batch like the data's. An array of results has a
/// matrix for each model, and a vector has the first model's results and then the next one's.
class BOGEO_EXPORT GaussianProcess {
 public:
  /// Throws InvalidArgument for a hyperparameter that is out of range.
  explicit GaussianProcess(GaussianProcessOptions options = {});

  /// Learns from one value for each row of `x`, forgetting any earlier fit. A standard error that
  /// is not NaN replaces the noise in its row. The exact process takes O(rows³) time, and throws
  /// OutOfMemory at once if it cannot have its O(rows²) memory. If it throws, the model is as it
  /// was.
  GaussianProcess& fit(Context& context, MatrixView<const double> x, std::span<const double> y,
                       std::span<const double> standard_errors = {}) {
    return learn(context, x, as_column(y), as_column(standard_errors), false);
  }

  /// The same for a batch, or several outputs: `y` is on the host, with a matrix for each of those
  /// of `x` and a column for each output. An error names the model's place.
  template <std::same_as<const double> T>
  GaussianProcess& fit(Context& context, MatrixView<const double> x, MatrixView<T> y,
                       MatrixView<const double> standard_errors = {}) {
    return learn(context, x, y, standard_errors, false);
  }

  /// These two take in more rows, and keep the hyperparameters and the prior mean.
  GaussianProcess& add(Context& context, MatrixView<const double> x, std::span<const double> y,
                       std::span<const double> standard_errors = {}) {
    return learn(context, x, as_column(y), as_column(standard_errors), true);
  }
  template <std::same_as<const double> T>
  GaussianProcess& add(Context& context, MatrixView<const double> x, MatrixView<T> y,
                       MatrixView<const double> standard_errors = {}) {
    return learn(context, x, y, standard_errors, true);
  }

  [[nodiscard]] Prediction predict(Context& context, MatrixView<const double> x) const;
  [[nodiscard]] PredictionGradients predict_gradients(Context& context,
                                                      MatrixView<const double> x) const;

  /// The joint posterior covariance of the latent function, as (x.rows, x.rows).
  [[nodiscard]] Array<double> covariance(Context& context, MatrixView<const double> x) const;

  /// That between two sets of points, as (x.rows, other.rows).
  [[nodiscard]] Array<double> covariance(Context& context, MatrixView<const double> x,
                                         MatrixView<const double> other) const;

  /// Joint draws of the latent function, as (count, x.rows). `sample<float>` gives the same draws
  /// up to float's rounding, in about half the time. The covariance is still factored in double.
  template <Real T = double>
  [[nodiscard]] Array<T> sample(Context& context, MatrixView<const double> x,
                                PosteriorSampleOptions options) const;

  /// These three write to `out`, which may be host or device memory and must not overlap the
  /// points. On a device, the two triangles of a covariance agree only up to rounding.
  void covariance(Context& context, MatrixView<const double> x, MatrixView<double> out) const;
  void covariance(Context& context, MatrixView<const double> x, MatrixView<const double> other,
                  MatrixView<double> out) const;
  template <Real T>
  void sample(Context& context, MatrixView<const double> x, MatrixView<T> out,
              PosteriorSampleOptions options) const;

  [[nodiscard]] bool fitted() const { return state_ != nullptr; }
  [[nodiscard]] const GaussianProcessOptions& options() const { return options_; }

  /// How many models it holds, and one of them. The calls below need a process with only one.
  [[nodiscard]] Index size() const;
  [[nodiscard]] GaussianProcess operator[](Index place) const;

  /// The log density of the values, in their own units and without the priors. With `neighbors` it
  /// is computed now, which takes about as long as predicting all the rows.
  [[nodiscard]] double log_marginal_likelihood(const Context& context) const;
  [[nodiscard]] double log_marginal_likelihood() const {
    return log_marginal_likelihood(Context());
  }

  /// The kernel, with every hyperparameter that is in use, given or fitted.
  [[nodiscard]] Kernel kernel() const;

  /// A length scale for each column that the kernel has. With several terms, each column's
  /// shortest.
  [[nodiscard]] std::vector<double> length_scales() const;
  [[nodiscard]] double signal_variance() const;
  [[nodiscard]] double noise_variance() const;

  struct BOGEO_NO_EXPORT State;

 private:
  GaussianProcess& learn(Context& context, MatrixView<const double> x, MatrixView<const double> y,
                         MatrixView<const double> standard_errors, bool adding);
  [[nodiscard]] const State& state(std::string_view function) const;

  GaussianProcessOptions options_;
  std::shared_ptr<const State> state_;
};

}  // namespace bogeo
