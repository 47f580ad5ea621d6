#include "host/optimize/optimizer/explanations.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/models/explain/effects.hpp"
#include "host/models/explain/importances.hpp"
#include "host/models/explain/validation.hpp"

namespace bogeo::optimizer {
namespace {

/// As they were measured, even with a target. A stopped trial has no final value.
explain::Results results_of(const trials::Ledger& ledger, Index objective, bool robust) {
  explain::Results results{.maximize = ledger.sign(objective) < 0};
  std::vector<Index> ids;
  std::vector<double> losses;
  for (const Index id : ledger.with_status(Status::complete)) {
    if (ledger.trials()[id].stopped_at || !ledger.measured(id, objective)) continue;
    ids.push_back(id);
    losses.push_back(ledger.loss(id, objective));
  }
  if (robust) explain::drop_penalties(losses, ids);

  std::vector<std::pair<bool, double>> standings;
  bool any_error = false;
  for (const Index id : ids) {
    const Trial& trial = ledger.trials()[id];
    const double error = trial.standard_errors.empty() ? NAN : trial.standard_errors[objective];
    any_error = any_error || !std::isnan(error);
    results.points.push_back(trial.params);
    results.values.push_back(trial.values[objective]);
    results.standard_errors.push_back(error);
    standings.emplace_back(!trial.feasible(), ledger.loss(id, objective));
  }
  if (!any_error) results.standard_errors.clear();
  results.rank_by(standings);
  return results;
}

}  // namespace

const explain::Model& Explanations::model_of(std::string_view call, Index objective) {
  const Index count = std::max(ledger_.objectives(), std::ssize(ledger_.maximize()));
  require(objective >= 0 && objective < count, "{}: objective = {}, but it must be from 0 to {}",
          call, objective, count - 1);
  if (finished_ != ledger_.finished().size()) models_.clear();
  finished_ = ledger_.finished().size();
  if (const auto kept = models_.find(objective); kept != models_.end()) return kept->second;

  explain::Results results = results_of(ledger_, objective, options_.robust);
  require(results.values.size() >= 2, "{} needs at least two results, and has {}", call,
          results.values.size());
  return models_.try_emplace(objective, context_, ledger_.encoding(), std::move(results), options_)
      .first->second;
}

Forecast Explanations::predict(const std::vector<Point>& rows, ForecastOptions options) {
  const Array<double> units = explain::checked_units("predict", ledger_.encoding(), rows);
  const explain::Model& model = model_of("predict", options.objective);
  if (rows.empty()) return {};
  explain::Estimate estimate = model.predict(units, options.noise);
  return {std::move(estimate.mean), std::move(estimate.standard_error)};
}

std::vector<Importance> Explanations::importances(Index objective) {
  return explain::importances_of(model_of("importances", objective));
}

Effect Explanations::effect(std::string_view name, Index objective) {
  const Index parameter = ledger_.encoding().space().index_of(name);
  const auto profile = explain::profile_along(model_of("effect", objective), parameter);
  if (!profile) reject("effect: the parameter '{}' has not yet been active in any result", name);
  return {profile->values, profile->estimate.mean, profile->estimate.standard_error};
}

CrossValidation Explanations::cross_validation(Index objective) {
  return explain::cross_validate(model_of("cross_validation", objective));
}

}  // namespace bogeo::optimizer
