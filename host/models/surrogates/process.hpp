#pragma once

#include "host/models/surrogates/hyperparameters.hpp"
#include "host/models/surrogates/surrogate.hpp"
#include "kernels/cpu/runtime/function_ref.hpp"

namespace bogeo::model {

/// A Gaussian process conditioned on data at fixed hyperparameters, in whatever units those have.
/// Points to predict or draw at may be in device memory, except for gradients. Standard errors are
/// at least 1e-8 of the prior's, so never 0.
class BOGEO_INTERNAL Process : public Surrogate {
 public:
  static constexpr Capabilities capabilities{
      .gradients = true, .draws = true, .length_scales = true, .leave_one_out = true};

  /// Up to this many points, `SampleMethod::automatic` factors their covariance.
  static constexpr Index max_factored_points = 4096;

  [[nodiscard]] virtual const Hyperparameters& hyperparameters() const = 0;
  [[nodiscard]] virtual double log_likelihood(const Context& context) const = 0;

  /// This process after more observations. `known_noise` is theirs, as in `Hyperparameters`.
  [[nodiscard]] virtual std::shared_ptr<const Process> with(
      const Context& context, MatrixView<const double> points, std::span<const double> values,
      std::span<const double> known_noise) const = 0;

  /// Writes the covariance of `points` with `others` to `out`, on the job's backend.
  virtual void covariance_between(const Context& context, runtime::Job& job,
                                  MatrixView<const double> points, MatrixView<const double> others,
                                  MatrixView<double> out) const = 0;

  using Surrogate::draw;

  /// `draw` in float. The covariance and its factor are still computed in double.
  virtual void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
                    PosteriorSampleOptions options, MatrixView<float> out) const = 0;

  /// Runs `body` on the backend of this model, or for larger `work` on the one that suits that. If
  /// a GPU fails it, it runs on the CPU as `run_with_fallback` allows.
  virtual void run(const Context& context, double work, Memory memory,
                   cpu::FunctionRef<void(runtime::Job&)> body) const = 0;

  [[nodiscard]] Capabilities offers() const final { return capabilities; }
  [[nodiscard]] double noise_variance() const final { return hyperparameters().noise_variance; }

  [[nodiscard]] std::shared_ptr<const Surrogate> conditioned(
      const Context& context, MatrixView<const double> points,
      std::span<const double> values) const final {
    return with(context, points, values, {});
  }

  static bool factors(Index points, SampleMethod method) {
    return method == SampleMethod::cholesky ||
           (method == SampleMethod::automatic && points <= max_factored_points);
  }
};

}  // namespace bogeo::model
