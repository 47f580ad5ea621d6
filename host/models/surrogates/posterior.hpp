#pragma once

#include <memory>

#include "host/models/surrogates/process.hpp"

namespace bogeo::model {

class CandidateSet;

/// The exact process. Copies share their memory, which stays on the backend between calls.
class BOGEO_INTERNAL Posterior final : public Process {
 public:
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
                                   std::span<const double> values,
                                   std::span<const double> known_noise = {}) const;
  [[nodiscard]] std::shared_ptr<const Process> with(
      const Context& context, MatrixView<const double> points, std::span<const double> values,
      std::span<const double> known_noise) const override {
    return std::make_shared<Posterior>(appended(context, points, values, known_noise));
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

  void covariance(const Context& context, runtime::Job& job, MatrixView<const double> points,
                  MatrixView<double> out) const override;
  void covariance_between(const Context& context, runtime::Job& job,
                          MatrixView<const double> points, MatrixView<const double> others,
                          MatrixView<double> out) const override;

  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<double> out) const override;
  std::vector<double> draw_deviations(const Context& context, runtime::Job& job,
                                      MatrixView<const double> points,
                                      PosteriorSampleOptions options,
                                      MatrixView<float> out) const override;
  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<float> out) const override;
  [[nodiscard]] double draw_work(Index points, PosteriorSampleOptions options) const override;

  [[nodiscard]] std::span<const double> length_scales() const override;
  [[nodiscard]] const Hyperparameters& hyperparameters() const override;
  [[nodiscard]] double log_likelihood(const Context&) const override {
    return log_marginal_likelihood();
  }
  [[nodiscard]] double log_marginal_likelihood() const;
  [[nodiscard]] Index rows() const;

  /// If a GPU fails it, the model moves to the CPU.
  void run(const Context& context, double work, Memory memory,
           cpu::FunctionRef<void(runtime::Job&)> body) const override;

  struct BOGEO_NO_EXPORT State;

 private:
  explicit Posterior(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

}  // namespace bogeo::model
