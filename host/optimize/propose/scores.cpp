#include "host/optimize/propose/scores.hpp"

#include <algorithm>

#include "host/models/acquisition/directions.hpp"
#include "host/models/acquisition/normal.hpp"
#include "host/models/fitting/folded.hpp"
#include "host/models/surrogates/algebra.hpp"

namespace bogeo::propose {
namespace {

/// The largest norm of the mean's gradient, at scattered points and at the data of a small model.
double steepest_slope(const Search& search) {
  const Models& models = search.models;
  Array<double> probes =
      search.features(search.region.scatter(search.has_large_model() ? 64 : 512, search.random));
  if (!search.has_large_model()) probes = space::join_rows(models.features, probes);
  const Array<double> gradients =
      models.objective().predict(search.context, probes, true).mean_gradient;
  double squared = 0;
  for (Index i = 0; i < gradients.rows(); ++i)
    squared = std::max(squared, model::dot(gradients.row(i), gradients.row(i)));
  // A flat mean would make every ball infinite; standardized values vary by about 1 over the cube.
  return std::max(std::sqrt(squared), 1.0);
}

}  // namespace

void Scores::add(const Scores& other) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += other.values[i];
  for (Index i = 0; i < gradients.size(); ++i) gradients[i] += other.gradients[i];
}

void Scores::scale(double factor) {
  for (double& value : values) value *= factor;
  for (double& slope : gradients) slope *= factor;
}

Scores criterion_scores(const Context& context, const Response& response,
                        const acquisition::Criterion& criterion, const Query& query) {
  const auto* const fold =
      criterion.folded ? dynamic_cast<const fitting::Folded*>(response.model.get()) : nullptr;
  model::PredictionGradients prediction =
      fold != nullptr ? Response{response.warp, {}, fold->inner()}.predict(context, query.features,
                                                                           query.gradients)
                      : response.predict(context, query.features, query.gradients);
  Scores scores{std::move(prediction.mean), std::move(prediction.mean_gradient),
                std::move(prediction.standard_error)};
  for (Index i = 0; i < query.features.rows; ++i) {
    const double mean = scores.values[i];
    const double error = scores.standard_errors[i];
    const acquisition::Score score = fold != nullptr ? criterion.folded(mean, error, fold->level())
                                                     : criterion.score(mean, error);
    scores.values[i] = score.value;
    for (Index j = 0; j < scores.gradients.columns(); ++j) {
      double& slope = scores.gradients(i, j);
      slope = score.by_mean * slope + score.by_error * prediction.standard_error_gradient(i, j);
    }
  }
  return scores;
}

Acquisition acquisition_of(const Search& search, acquisition::Criterion criterion) {
  const bool logarithmic = criterion.logarithmic;
  return {[&context = search.context, &models = search.models,
           criterion = std::move(criterion)](const Query& query) {
            return criterion_scores(context, models.objective(), criterion, query);
          },
          logarithmic};
}

std::vector<double> mean_standard_errors(const Context& context, const Models& models,
                                         MatrixView<const double> features) {
  std::vector<double> mean(features.rows);
  for (const Response& objective : models.objectives) {
    const std::vector<double> errors = objective.predict(context, features).standard_error;
    for (Index i = 0; i < features.rows; ++i) mean[i] += errors[i] / models.objectives.size();
  }
  return mean;
}

Weights::Weights(const Search& search) : context_(search.context), models_(search.models) {
  for (const fitting::Limit& constraint : models_.constraints) limits_.push_back(&constraint);
  if (models_.failure) limits_.push_back(&*models_.failure);
  if (!search.penalized.empty()) place_penalties(search);
}

void Weights::place_penalties(const Search& search) {
  const Array<double> centres = search.features(search.penalized);
  const model::Prediction prediction = models_.objective().predict(context_, centres);
  const double slope = steepest_slope(search);

  // With the best result in place of the unknown minimum, a trial that is expected to improve on
  // it would get a negative radius and repel nothing.
  double minimum = models_.leaders.empty() ? HUGE_VAL : models_.best();
  for (Index j = 0; j < centres.rows(); ++j)
    minimum = std::min(minimum, prediction.mean[j] - 2 * prediction.standard_error[j]);
  for (Index j = 0; j < centres.rows(); ++j) {
    penalties_.push_back({space::copy_of(centres.row(j)), (prediction.mean[j] - minimum) / slope,
                          prediction.standard_error[j] / slope});
  }
}

void Weights::add_penalty(const Penalty& penalty, const Query& query, Scores& sum) {
  for (Index i = 0; i < query.features.rows; ++i) {
    const auto offset = [&](Index j) { return query.features(i, j) - penalty.centre[j]; };
    double squared = 0;
    for (Index j = 0; j < query.features.columns; ++j) squared += offset(j) * offset(j);
    const double distance = std::sqrt(squared);
    const auto [value, slope] =
        acquisition::log_normal_probability((distance - penalty.radius) / penalty.spread);
    sum.values[i] += value;
    for (Index j = 0; distance > 0 && j < sum.gradients.columns(); ++j)
      sum.gradients(i, j) += slope * offset(j) / (penalty.spread * distance);
  }
}

Scores Weights::logarithms(const Query& query) const {
  Scores sum{std::vector<double>(query.features.rows)};
  if (query.gradients) sum.gradients = Array<double>(query.features.rows, query.features.columns);
  for (const fitting::Limit* limit : limits_) {
    sum.add(criterion_scores(context_, limit->response,
                             acquisition::probability_below(limit->limit), query));
  }
  for (const Penalty& penalty : penalties_) add_penalty(penalty, query, sum);
  return sum;
}

void Weights::apply(const Query& query, bool logarithmic, Scores& scores) const {
  if (!any()) return;
  for (Index i = 0; !logarithmic && i < query.features.rows; ++i) {
    const auto [value, slope] = acquisition::log_softplus(scores.values[i]);
    scores.values[i] = value;
    for (Index j = 0; j < scores.gradients.columns(); ++j) scores.gradients(i, j) *= slope;
  }
  scores.add(logarithms(query));
}

std::vector<bool> Weights::likely_to_fail(MatrixView<const double> features) const {
  std::vector<bool> result(features.rows);
  if (!models_.failure) return result;
  const auto& [response, limit] = *models_.failure;
  const std::vector<double> rates = response.model->predict_mean(context_, features);
  for (Index i = 0; i < features.rows; ++i) result[i] = rates[i] > limit;
  return result;
}

}  // namespace bogeo::propose
