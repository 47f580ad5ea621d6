#pragma once

#include <memory>
#include <span>
#include <vector>

#include "bogeo/gaussian_process.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::model {

/// Of the latent function, at each of some points.
struct Prediction {
  std::vector<double> mean;
  std::vector<double> standard_error;
};

/// A prediction and its derivatives by the coordinates, each (points, columns).
struct PredictionGradients : Prediction {
  Array<double> mean_gradient;
  Array<double> standard_error_gradient;
};

/// What a model offers besides predictions and conditioning.
struct Capabilities {
  bool gradients = false;
  bool draws = false;  ///< It has a joint posterior, which conditioning updates by Bayes' rule.
  bool length_scales = false;
  bool leave_one_out = false;
};

/// A model of one quantity. Models never change once built, and trust their arguments: host memory,
/// finite, with the columns of the data.
class BOGEO_INTERNAL Surrogate {
 public:
  virtual ~Surrogate() = default;

  [[nodiscard]] virtual Prediction predict(const Context& context,
                                           MatrixView<const double> points) const = 0;

  /// Much cheaper than `predict`.
  [[nodiscard]] virtual std::vector<double> predict_mean(const Context& context,
                                                         MatrixView<const double> points) const = 0;

  /// Of an observation about the latent function.
  [[nodiscard]] virtual double noise_variance() const = 0;

  /// This model after more observations, with the same hyperparameters.
  [[nodiscard]] virtual std::shared_ptr<const Surrogate> conditioned(
      const Context& context, MatrixView<const double> points,
      std::span<const double> values) const = 0;

  /// Which of the calls below work. The others throw std::logic_error.
  [[nodiscard]] virtual Capabilities offers() const { return {}; }

  [[nodiscard]] virtual PredictionGradients predict_gradients(
      const Context& context, MatrixView<const double> points) const;

  /// Writes the lower triangle of the covariance of host `points` to `out`, on the job's backend.
  virtual void covariance(const Context& context, runtime::Job& job,
                          MatrixView<const double> points, MatrixView<double> out) const;

  /// Writes joint draws at host `points` to `out`, which is (options.count, points.rows) and on the
  /// job's backend. All other memory is given back before it returns.
  ///
  ///     Job job(context, posterior.draw_work(points.rows, options));
  ///     const auto draws = job.scratch(options.count, points.rows);
  ///     posterior.draw(context, job, points, options, draws);
  virtual void draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
                    PosteriorSampleOptions options, MatrixView<double> out) const;

  /// The same draws less their mean, which it returns. In float, so they keep their digits however
  /// large the mean is.
  virtual std::vector<double> draw_deviations(const Context& context, runtime::Job& job,
                                              MatrixView<const double> points,
                                              PosteriorSampleOptions options,
                                              MatrixView<float> out) const;

  /// The multiply-adds of `draw`.
  [[nodiscard]] virtual double draw_work(Index points, PosteriorSampleOptions options) const;

  /// For each column, how far a point must move before its value changes much.
  [[nodiscard]] virtual std::span<const double> length_scales() const;

  /// Predicts each row from all the others, with this model's hyperparameters and no refit. The
  /// rows need not be its own data, and each has its own noise.
  [[nodiscard]] virtual Prediction leave_one_out(const Context& context,
                                                 MatrixView<const double> points,
                                                 std::span<const double> values,
                                                 std::span<const double> noise_variances) const;
};

/// The shift and scale that give values a mean of 0 and a standard deviation of 1.
struct BOGEO_INTERNAL Standardization {
  double offset = 0;
  double scale = 1;

  /// For any finite values, however large. A spread at rounding level counts as none; the scale is
  /// then the size of the values, or 1 if they are 0.
  static Standardization of(std::span<const double> values);

  [[nodiscard]] double apply(double value) const;
  [[nodiscard]] std::vector<double> apply(std::span<const double> values) const;
  [[nodiscard]] double undo(double standardized) const;
};

}  // namespace bogeo::model
