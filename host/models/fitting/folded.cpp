#include "host/models/fitting/folded.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/models/acquisition/normal.hpp"
#include "host/models/surrogates/algebra.hpp"

namespace bogeo::fitting {
namespace {

/// Exact on the upper side, however far off the level is.
double mirrored_up(double value, double level) {
  return std::max(value, 2 * level - value);
}

/// The mean and the standard deviation of a folded normal variable, and their derivatives by those
/// of the variable itself (Leone, Nelson and Nottingham, 1961).
struct FoldedMoments {
  double mean, mean_by_mean, mean_by_error;
  double error, error_by_mean, error_by_error;

  FoldedMoments(double centre, double deviation, double level) {
    deviation = std::max(deviation, 1e-10);
    const double side = centre < level ? -1 : 1;
    const double z = std::abs(centre - level) / deviation;
    const double tail = acquisition::normal_probability(-z);
    const double density = acquisition::normal_density(z);
    const double lift = 2 * (density - z * tail);
    const double shrinkage = std::sqrt(1 - lift * (2 * z + lift));
    mean = mirrored_up(centre, level) + deviation * lift;
    mean_by_mean = side * (1 - 2 * tail);
    mean_by_error = 2 * density;
    error = deviation * shrinkage;
    error_by_mean = side * (2 * tail * (z + lift) - lift) / shrinkage;
    error_by_error = (1 - 2 * density * (z + lift)) / shrinkage;
  }
};

constexpr Index hermite_terms = 24;

/// The folded variable's coefficients on the normalized Hermite polynomials, from the first on. The
/// last stands for all that are left, so that the variance is exact.
std::vector<double> hermite_coefficients(double centre, double deviation, double level) {
  const FoldedMoments moments(centre, deviation, level);
  const double z = (level - centre) / std::max(deviation, 1e-10);
  std::vector<double> terms = {deviation * moments.mean_by_mean};
  double earlier = 0;
  double current = deviation * moments.mean_by_error;
  for (double n = 0; std::ssize(terms) < hermite_terms - 1; ++n) {
    terms.push_back(current / std::sqrt((n + 1) * (n + 2)));
    earlier = std::exchange(current, (z * current - std::sqrt(n) * earlier) / std::sqrt(n + 1));
  }
  terms.push_back(
      std::sqrt(std::max(moments.error * moments.error - model::dot(terms, terms), 0.0)));
  return terms;
}

}  // namespace

model::Prediction Folded::predict(const Context& context, MatrixView<const double> points) const {
  model::Prediction prediction = inner_->predict(context, points);
  for (Index i = 0; i < points.rows; ++i) {
    const FoldedMoments moments(prediction.mean[i], prediction.standard_error[i], level_);
    prediction.mean[i] = moments.mean;
    prediction.standard_error[i] = moments.error;
  }
  return prediction;
}

std::vector<double> Folded::predict_mean(const Context& context,
                                         MatrixView<const double> points) const {
  return predict(context, points).mean;
}

model::PredictionGradients Folded::predict_gradients(const Context& context,
                                                     MatrixView<const double> points) const {
  model::PredictionGradients prediction = inner_->predict_gradients(context, points);
  for (Index i = 0; i < points.rows; ++i) {
    const FoldedMoments moments(prediction.mean[i], prediction.standard_error[i], level_);
    prediction.mean[i] = moments.mean;
    prediction.standard_error[i] = moments.error;
    for (Index j = 0; j < points.columns; ++j) {
      const double of_mean = prediction.mean_gradient(i, j);
      const double of_error = prediction.standard_error_gradient(i, j);
      prediction.mean_gradient(i, j) =
          moments.mean_by_mean * of_mean + moments.mean_by_error * of_error;
      prediction.standard_error_gradient(i, j) =
          moments.error_by_mean * of_mean + moments.error_by_error * of_error;
    }
  }
  return prediction;
}

std::shared_ptr<const model::Surrogate> Folded::conditioned(const Context& context,
                                                            MatrixView<const double> points,
                                                            std::span<const double> values) const {
  std::vector<double> unfolded = inner_->predict_mean(context, points);
  for (Index i = 0; i < points.rows; ++i)
    unfolded[i] = unfolded[i] < level_ ? 2 * level_ - values[i] : values[i];
  return std::make_shared<Folded>(inner_->conditioned(context, points, unfolded), level_);
}

// Mehler's formula: the covariance is a power series in the correlation.
void Folded::covariance(const Context& context, runtime::Job& job, MatrixView<const double> points,
                        MatrixView<double> out) const {
  inner_->covariance(context, job, points, out);
  Array<double> lower = job.fetch(out);
  const std::vector<double> means = inner_->predict_mean(context, points);
  std::vector<double> deviations;
  std::vector<std::vector<double>> terms;
  for (Index i = 0; i < points.rows; ++i) {
    deviations.push_back(std::sqrt(std::max(lower(i, i), 1e-20)));
    terms.push_back(hermite_coefficients(means[i], deviations[i], level_));
    for (Index j = 0; j <= i; ++j) {
      const double correlation = std::clamp(lower(i, j) / (deviations[i] * deviations[j]), -1., 1.);
      double sum = 0;
      for (Index n = hermite_terms - 1; n >= 0; --n)
        sum = (sum + terms[i][n] * terms[j][n]) * correlation;
      lower(i, j) = sum;
    }
  }
  job.copy(lower.view(), out);
}

void Folded::draw(const Context& context, runtime::Job& job, MatrixView<const double> points,
                  PosteriorSampleOptions options, MatrixView<double> out) const {
  inner_->draw(context, job, points, options, out);
  Array<double> draws = job.fetch(out);
  for (double& value : draws) value = mirrored_up(value, level_);
  job.copy(draws.view(), out);
}

std::vector<double> signed_misses(const trials::Ledger& ledger, std::span<const Index> ids,
                                  std::vector<double> losses) {
  const auto is_below = [&](Index id) { return ledger.trials()[id].value < ledger.target(); };
  for (std::size_t row = 0; row < ids.size(); ++row) {
    if (is_below(ids[row]) != is_below(ids[0])) losses[row] = -losses[row];
  }
  return losses;
}

Response folded(Response of_misses) {
  const double level = std::max(of_misses.warp.apply(0.0), -1e6);
  for (double& value : of_misses.values) value = mirrored_up(value, level);
  of_misses.model = std::make_shared<Folded>(std::move(of_misses.model), level);
  return of_misses;
}

}  // namespace bogeo::fitting
