#include "host/cli/suggest_forecast.hpp"

#include <algorithm>
#include <cmath>

#include "host/run/space/conditions.hpp"

// bench/quality/statements.py measures how many of the next results the intervals hold.
namespace bogeo::cli {
namespace {

bool has_enough_settings(const Optimizer& optimizer, Index objective) {
  std::vector<const Point*> distinct;
  for (const Trial& trial : optimizer.trials()) {
    if (trial.values.empty() || trial.stopped_at || std::isnan(trial.values[objective])) continue;
    const auto same = [&](const Point* other) { return space::same_point(*other, trial.params); };
    if (std::ranges::none_of(distinct, same)) distinct.push_back(&trial.params);
    if (std::ssize(distinct) == min_settings_to_forecast) return true;
  }
  return false;
}

/// The factor that puts 95% of the cross-validated results inside their intervals, and
/// more while they are few: a suggestion lies where the model is most optimistic.
double widening_for(const CrossValidation& validation) {
  std::vector<double> misses;  // in standard errors
  for (std::size_t i = 0; i < validation.observed.size(); ++i) {
    const double miss = std::abs(validation.observed[i] - validation.mean[i]);
    misses.push_back(miss > 0 ? miss / validation.standard_error[i] : 0);
  }
  std::ranges::sort(misses);
  const std::size_t place = 19 * (misses.size() - 1);
  const double edge = std::lerp(misses[place / 20], misses[(place + 19) / 20],
                                static_cast<double>(place % 20) / 20);
  return std::max(1.0, edge / explain::interval_errors) *
         std::hypot(1, min_settings_to_forecast / static_cast<double>(misses.size()));
}

}  // namespace

Expectation expectation_of(const Optimizer& optimizer, const std::vector<Trial>& trials,
                           Index objective) {
  const std::vector<double> unknown(trials.size(), NAN);
  Expectation expectation{{unknown, unknown}};
  if (optimizer.space().dimensions() > max_parameters_to_forecast ||
      !has_enough_settings(optimizer, objective))
    return expectation;
  CrossValidation validation;
  try {
    validation = optimizer.cross_validation(objective);
  } catch (const InvalidArgument&) {
    return expectation;  // but for penalties, all the results are at one point
  }
  expectation.trust = explain::trust_in(validation);
  if (!expectation.trust->predicts) return expectation;

  std::vector<Point> points;
  points.reserve(trials.size());
  for (const Trial& trial : trials) points.push_back(trial.params);
  expectation.forecast = optimizer.predict(points, {.objective = objective, .noise = true});
  const double widening = widening_for(validation);
  for (double& error : expectation.forecast.standard_error) error *= widening;
  return expectation;
}

}  // namespace bogeo::cli
