#include <algorithm>

#include "bogeo/neighbors.hpp"
#include "host/models/fitting/thinning.hpp"
#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/screened_cmaes.hpp"
#include "host/optimize/strategies/trust_region.hpp"

// The arms that search the whole space.
namespace bogeo::strategy::automatic {
namespace {

/// Below its noise floor the model's promises are not real, so they admit no near copy.
std::optional<Choice> admitted(Step& step, const Landscape& landscape, Choice choice,
                               double min_promise = -HUGE_VAL) {
  const fitting::Response& objective = step.models().objective();
  const model::Prediction prediction =
      objective.predict(step.context, step.encoding.features(as_row(choice.point)));
  if (step.models().best() - prediction.mean[0] + prediction.standard_error[0] / 2 < min_promise)
    return std::nullopt;
  if (!landscape.admits(choice.point, objective.warp.undo(prediction.mean[0] + tuned::min_gain)))
    return std::nullopt;
  return choice;
}

}  // namespace

Choice maximize_improvement(Step& step, const space::Region& region) {
  return maximize(step.search(region), acquisition::expected_improvement(step.models().best()));
}

std::optional<Choice> global_arm(const Turn& turn) {
  return admitted(turn.step, turn.landscape, maximize_improvement(turn.step, turn.step.region));
}

std::optional<Choice> trust_region_arm(const Turn& turn) {
  Step& step = turn.step;
  const Models& models = step.models();
  if (!models.objective().model->offers().length_scales) return std::nullopt;
  const auto box = trust_region(step, {}, models.units.row(models.leaders.front()));
  if (!box) {
    reset_trust_region(step);
    return std::nullopt;
  }
  // A narrow confidence bound would put a whole batch in one place.
  if (!step.pending.empty())
    return admitted(step, turn.landscape, maximize_improvement(step, *box));
  Choice choice =
      maximize(step.search(*box), acquisition::confidence_bound(models.best(), tuned::optimism));
  if (choice.second_best) return std::nullopt;
  return admitted(step, turn.landscape, std::move(choice), tuned::min_gain);
}

std::optional<Choice> evolution_arm(const Turn& turn) {
  return next_offspring(
      turn.step, turn.landscape,
      {.admits = turn.landscape.admission(), .imposes_choices = follows(turn.step, Rule::choices)});
}

// The centre of the largest empty ball. It must lie in the cube, or the corners would always win.
std::optional<Choice> exploring_arm(const Turn& turn) {
  Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  const propose::Shortlist list =
      shortlist(step.search(), step.region.scatter(tuned::explored_candidates, step.random));
  std::vector<Index> tried = fitting::evenly(step.ledger.finished(), tuned::explored_trials);
  tried.insert(tried.end(), step.pending.begin(), step.pending.end());
  Context context = step.context;
  const Array<double> features =
      step.encoding.features(space::take_rows(step.ledger.units(), tried));
  const Array<double> distances = knn<double>(context, list.features, features, 1).distances;
  std::vector<double> radii(distances.begin(), distances.end());
  const double slack = 2 * std::sqrt(2.0 * static_cast<double>(landscape.axes().size()));
  for (Index i = 0; i < list.size(); ++i) {
    for (const Index j : landscape.axes()) {
      if (step.encoding.levels(j) == 0)
        radii[i] = std::min(radii[i], slack * (0.5 - std::abs(list.units(i, j) - 0.5)));
    }
  }
  return list.choose(propose::highest_rows(radii, 1)[0]);
}

}  // namespace bogeo::strategy::automatic
