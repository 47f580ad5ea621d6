#include "host/tools/analysis/explanation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/models/explain/effects.hpp"
#include "host/models/explain/importances.hpp"
#include "host/models/explain/validation.hpp"
#include "host/run/space/conditions.hpp"
#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

constexpr Index min_explained_points = 8;
constexpr Index max_explained_parameters = 256;
constexpr Index max_explained_features = 1000;
constexpr Index max_profiles = 6;

/// Those with a usual value of the objective.
void choose_steps(const Run& run, Index objective, Explanation& explanation) {
  std::vector<Index>& steps = explanation.steps;
  std::vector<double> losses;
  for (Index step = 0; step < run.steps(); ++step) {
    if (std::isnan(run.measured(step, objective))) continue;
    steps.push_back(step);
    losses.push_back(run.loss_of(run.measured(step, objective), objective));
  }
  explain::drop_penalties(losses, steps);
  explanation.penalties = std::ssize(losses) - std::ssize(steps);
}

explain::Results results_at(const Run& run, Index objective, std::span<const Index> steps) {
  explain::Results results{.maximize = run.objectives[objective].maximize};
  std::vector<std::pair<bool, double>> standings;
  for (const Index step : steps) {
    const std::vector<double>& errors = run.trial(step).standard_errors;
    results.points.push_back(run.trial(step).params);
    results.values.push_back(run.measured(step, objective));
    results.standard_errors.push_back(objective < std::ssize(errors) ? errors[objective] : NAN);
    standings.push_back(run.standing(step, objective));
  }
  if (std::ranges::all_of(results.standard_errors, [](double x) { return std::isnan(x); }))
    results.standard_errors.clear();
  results.rank_by(standings);
  return results;
}

std::string obstacle_to(const Run& run, const explain::Results& results) {
  std::vector<Point> distinct;
  for (const Point& point : results.points) {
    const auto same = [&](const Point& other) { return space::same_point(point, other); };
    if (std::ssize(distinct) < min_explained_points && std::ranges::none_of(distinct, same))
      distinct.push_back(point);
  }
  if (std::ssize(distinct) < min_explained_points)
    return fmt::format("there are fewer than {} different points", min_explained_points);
  if (std::ranges::min(results.values) == std::ranges::max(results.values))
    return "the value never changes";
  return size_obstacle(run.trace.parameters);
}

void add_findings(const explain::Model& model, Explanation& explanation) {
  explanation.importances = explain::importances_of(model);
  const Space& space = model.encoding().space();
  std::vector<Index> leading;
  for (const auto& [name, share] : explanation.importances) {
    const bool slight = share < 0.01 && space.dimensions() > max_profiles && leading.size() >= 2;
    if (slight || std::ssize(leading) == max_profiles) break;
    leading.push_back(space.index_of(name));
    if (auto profile = explain::profile_along(model, leading.back()))
      explanation.profiles.push_back(std::move(*profile));
  }
  // Two parameters may lie on different branches.
  for (std::size_t next = 1; next < leading.size() && !explanation.slice; ++next)
    explanation.slice = explain::slice_through(model, leading[0], leading[next]);
}

Explanation explain_objective(Context& context, const AnalysisOptions& options, const Run& run,
                              Index objective) {
  Explanation explanation;
  choose_steps(run, objective, explanation);
  const fitting::Options fitted{.family = &fitting::family_named(options.surrogate), .warp = true};
  // Only the steps that the model sees, since predicting the rest of a long run would be slow.
  std::vector<Index> seen =
      fitting::thin_rows(results_at(run, objective, explanation.steps).ranking, fitted.max_rows());
  for (Index& row : seen) row = explanation.steps[row];
  explanation.steps = std::move(seen);
  explain::Results results = results_at(run, objective, explanation.steps);
  explanation.obstacle = obstacle_to(run, results);
  if (!explanation.obstacle.empty()) return explanation;
  std::optional<Space> space;
  try {
    space = modelled_space(options, run, explanation.steps);
  } catch (const InvalidArgument& error) {
    return {error.what()};
  }
  explanation.parameters = space->parameters();
  explanation.constrained = !space->constraints().empty();
  const explain::Model model(context, space::Encoding(std::move(*space)), std::move(results),
                             fitted);
  explanation.validation = explain::cross_validate(model);
  explanation.trust = explain::trust_in(explanation.validation);
  if (explanation.trust.predicts) add_findings(model, explanation);
  return explanation;
}

}  // namespace

std::string size_obstacle(const std::vector<Parameter>& parameters) {
  Index features = 0;
  for (const Parameter& parameter : parameters)
    features += is_categorical(parameter) ? std::ssize(parameter.choices) : 1;
  if (std::ssize(parameters) > max_explained_parameters)
    return fmt::format("there are more than {} parameters", max_explained_parameters);
  if (features > max_explained_features)
    return fmt::format("there are more than {} choices", max_explained_features);
  return "";
}

void add_explanations(Context& context, const AnalysisOptions& options, Run& run) {
  const std::vector<Parameter>& parameters = run.trace.parameters;
  std::vector<double> shares(parameters.size());
  for (Index objective = 0; objective < std::ssize(run.objectives); ++objective) {
    run.explanations.push_back(explain_objective(context, options, run, objective));
    for (const auto& [name, share] : run.explanations.back().importances)
      shares[std::ranges::find(parameters, name, &Parameter::name) - parameters.begin()] += share;
  }
  std::stable_sort(run.ranking.begin(), run.ranking.end(),
                   [&](Index a, Index b) { return shares[a] > shares[b]; });
}

}  // namespace bogeo::analysis
