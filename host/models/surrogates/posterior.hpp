#pragma once

#include <memory>

#include "host/models/surrogates/hyperparameters.hpp"
#include "host/models/surrogates/surrogate.hpp"
#include "kernels/cpu/runtime/function_ref.hpp"

namespace bogeo::model {

class CandidateSet;

/// A Gaussian process conditioned on data at fixed hyperparameters, in whatever units those have.
/// Copies share their memory, which stays on the backend between calls. Points to predict or draw
/// at may be in device memory, except for gradients. Standard errors are at least 1e-8 of the
/// prior's, so never 0.
class BOGEO_INTERNAL Posterior final : public Surrogate {
 public:
  static constexpr Capabilities capabilities{
      .gradients = true, .draws = true, .length_scales = true, .leave_one_out = true};

  /// Needs at least one row, and takes O(rows³) time.
  Posterior(const Context& context, Hyperparameters hyperparameters,
            MatrixView<const double> points, std::span<const double> values);

  /// The same for data that grows from call to call. It takes from `earlier` the points and the
  /// part of the factor that have not changed, and a GPU keeps `candidates`. Both may be null. No
  /// bit of the result depends on `earlier`, so a resumed run goes on as it would.
  static Posterior succeeding(const Posterior* earlier, const Context& context,
                              Hyperparameters hyperparameters, MatrixView<const double> points,
                              std::span<const double> values,
                              std::shared_ptr<const CandidateSet> candidates);

  /// This posterior after more observations, in O(rows²) time for each.
  [[nodiscard]] Posterior appended(const Context& context, MatrixView<const double> points,
                                   std::span<const double> values) const;
  [[nodiscard]] std::shared_ptr<const Surrogate> conditioned(
      const Context& context, MatrixView<const double> points,
      std::span<const double> values) const override {
    return std::make_shared<Posterior>(appended(context, points, values));
  }

  [[nodiscard]] Prediction predict(const Context& context,
                                   MatrixView<const double> points) const override;
  [[nodiscard]] std::vector<double> predict_mean(const Context& context,
                                                 MatrixView<const double> points) const override;
  [[nodiscard]] PredictionGradients predict_gradients(
      const Context& context, MatrixView<const double> points) const override;
  [[nodiscard]] Prediction leave_one_out(const Context& context, MatrixView<const double> points,
                                         std::span<const double> values,
                                         std::span<const double> noise_variances) const override;

  void covariance(runtime::Job& job, MatrixView<const double> points,
                  MatrixView<double> out) const override {
    covariance(job, points, kernels::Fill::lower, out);
  }

  /// With `Fill::all`, the two triangles agree up to rounding.
  void covariance(runtime::Job& job, MatrixView<const double> points, kernels::Fill fill,
                  MatrixView<double> out) const;

  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<double> out) const override;
  std::vector<double> draw_deviations(const Context& context, runtime::Job& job,
                                      MatrixView<const double> points,
                                      PosteriorSampleOptions options,
                                      MatrixView<float> out) const override;

  /// `draw` in float. The covariance and its factor are still computed in double.
  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<float> out) const;
  [[nodiscard]] double draw_work(Index points, PosteriorSampleOptions options) const override;

  [[nodiscard]] Capabilities offers() const override { return capabilities; }
  [[nodiscard]] std::span<const double> length_scales() const override;
  [[nodiscard]] const Hyperparameters& hyperparameters() const;
  [[nodiscard]] double noise_variance() const override { return hyperparameters().noise_variance; }
  [[nodiscard]] double log_marginal_likelihood() const;
  [[nodiscard]] Index rows() const;

  /// Runs `body` on the backend of this model, or for larger `work` on the one that suits that. If
  /// a GPU fails it, the model moves to the CPU as `run_with_fallback` allows.
  void run(const Context& context, double work, Memory memory,
           cpu::FunctionRef<void(runtime::Job&)> body) const;

  struct BOGEO_NO_EXPORT State;

 private:
  explicit Posterior(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

}  // namespace bogeo::model
