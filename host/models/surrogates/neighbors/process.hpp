#pragma once

#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/process.hpp"

namespace bogeo::model {

/// The nearest-neighbour process of Vecchia (1988). A point is predicted from its nearest rows
/// alone, so time and memory are linear in the rows. Copies share their memory, of which a GPU
/// keeps a copy between calls.
class BOGEO_INTERNAL NeighborProcess final : public Process {
 public:
  /// Needs at least one row.
  NeighborProcess(const Context& context, Hyperparameters hyperparameters,
                  MatrixView<const double> points, std::span<const double> values,
                  NeighborCounts counts);

  [[nodiscard]] std::shared_ptr<const Process> with(
      const Context& context, MatrixView<const double> points, std::span<const double> values,
      std::span<const double> known_noise) const override;

  [[nodiscard]] Prediction predict(const Context& context,
                                   MatrixView<const double> points) const override;
  [[nodiscard]] std::vector<double> predict_mean(const Context& context,
                                                 MatrixView<const double> points) const override {
    return predict(context, points).mean;
  }

  /// With each point's neighbours held fixed. Where they change, the prediction has a small step.
  [[nodiscard]] PredictionGradients predict_gradients(
      const Context& context, MatrixView<const double> points) const override;
  [[nodiscard]] Prediction leave_one_out(const Context& context, MatrixView<const double> points,
                                         std::span<const double> values,
                                         std::span<const double> noise_variances) const override;

  // These are in draws.cpp.
  void covariance(const Context& context, runtime::Job& job, MatrixView<const double> points,
                  MatrixView<double> out) const override;
  void covariance_between(const Context& context, runtime::Job& job,
                          MatrixView<const double> points, MatrixView<const double> others,
                          MatrixView<double> out) const override;
  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<double> out) const override;
  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<float> out) const override;
  [[nodiscard]] double draw_work(Index points, PosteriorSampleOptions options) const override;

  /// It finds every row's earlier neighbours, which takes about as long as predicting them all.
  [[nodiscard]] double log_likelihood(const Context& context) const override;

  [[nodiscard]] const Hyperparameters& hyperparameters() const override;
  [[nodiscard]] std::span<const double> length_scales() const override;
  void run(const Context& context, double work, Memory memory,
           cpu::FunctionRef<void(runtime::Job&)> body) const override;

  struct BOGEO_NO_EXPORT State;

 private:
  std::shared_ptr<const State> state_;
};

}  // namespace bogeo::model
