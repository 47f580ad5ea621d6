#pragma once

#include "host/models/fitting/response.hpp"
#include "host/run/trials/ledger.hpp"

// The distance from a target has a crease just where it matters, which no smooth model can follow.
// So a model learns the signed miss, and its prediction is then folded at the target.
namespace bogeo::fitting {

/// A model of `level` + |y − `level`|, from one of y. Its predictions are the moments of the
/// folded normal distribution.
class Folded final : public model::Surrogate {
 public:
  Folded(std::shared_ptr<const Surrogate> inner, double level)
      : inner_(std::move(inner)), level_(level) {}

  [[nodiscard]] const std::shared_ptr<const Surrogate>& inner() const { return inner_; }
  [[nodiscard]] double level() const { return level_; }

  [[nodiscard]] model::Prediction predict(const Context& context,
                                          MatrixView<const double> points) const override;
  [[nodiscard]] std::vector<double> predict_mean(const Context& context,
                                                 MatrixView<const double> points) const override;
  [[nodiscard]] model::PredictionGradients predict_gradients(
      const Context& context, MatrixView<const double> points) const override;

  /// Each value is taken to lie on the side of the fold on which it is expected.
  [[nodiscard]] std::shared_ptr<const Surrogate> conditioned(
      const Context& context, MatrixView<const double> points,
      std::span<const double> values) const override;

  void covariance(const Context& context, runtime::Job& job, MatrixView<const double> points,
                  MatrixView<double> out) const override;
  void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
            PosteriorSampleOptions options, MatrixView<double> out) const override;

  [[nodiscard]] double noise_variance() const override { return inner_->noise_variance(); }
  [[nodiscard]] model::Capabilities offers() const override {
    const model::Capabilities all = inner_->offers();
    return {.gradients = all.gradients, .draws = all.draws, .length_scales = all.length_scales};
  }
  [[nodiscard]] double draw_work(Index points, PosteriorSampleOptions options) const override {
    return inner_->draw_work(points, options);
  }
  [[nodiscard]] std::span<const double> length_scales() const override {
    return inner_->length_scales();
  }

 private:
  std::shared_ptr<const Surrogate> inner_;
  double level_;
};

/// Negates the losses of the trials that lie on the other side of the target than the first does.
/// Without a target, it changes nothing.
std::vector<double> signed_misses(const trials::Ledger& ledger, std::span<const Index> ids,
                                  std::vector<double> losses);

/// From the response of signed misses to that of their sizes, which are the losses.
Response folded(Response of_misses);

}  // namespace bogeo::fitting
