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
Choices admitted(Step& step, const Landscape& landscape, Choice choice,
                 double min_promise = -HUGE_VAL) {
  const fitting::Response& objective = step.models().objective();
  const model::Prediction prediction =
      objective.predict(step.context, step.encoding.features(as_row(choice.point)));
  if (step.models().best() - prediction.mean[0] + prediction.standard_error[0] / 2 < min_promise)
    return {};
  if (!landscape.admits(choice.point, objective.warp.undo(prediction.mean[0] + tuned::min_gain)))
    return {};
  step.chosen.push_back(choice.point);
  return {std::move(choice)};
}

/// The greatest expected improvement, and for the rest of a batch the minimizers of posterior
/// draws.
Choices improve(const Turn& turn, const space::Region& region) {
  Step& step = turn.step;
  Choices choices = admitted(step, turn.landscape, maximize_improvement(step, region));
  if (turn.count == 1 || !step.models().objective().model->offers().draws) return choices;
  const propose::Search search = step.search(region);
  const propose::Shortlist list =
      evolved_shortlist(search, propose::candidates_for_batch(turn.count, 0));
  for (Choice& choice : thompson_choices(search, list, turn.count - 1)) {
    if (!turn.landscape.admits(choice.point, HUGE_VAL)) continue;
    step.chosen.push_back(choice.point);
    choices.push_back(std::move(choice));
  }
  return choices;
}

}  // namespace

Choice maximize_improvement(Step& step, const space::Region& region) {
  return maximize(step.search(region), acquisition::expected_improvement(step.models().best()));
}

Choices global_arm(const Turn& turn) {
  return improve(turn, turn.step.region);
}

Choices trust_region_arm(const Turn& turn) {
  Step& step = turn.step;
  const Models& models = step.models();
  if (!models.objective().model->offers().length_scales) return {};
  const auto box = trust_region(step, {}, models.units.row(models.leaders.front()));
  if (!box) {
    reset_trust_region(step);
    return {};
  }
  // A narrow confidence bound would put a whole batch in one place.
  if (step.in_company() || turn.count > 1) return improve(turn, *box);
  Choice choice =
      maximize(step.search(*box), acquisition::confidence_bound(models.best(), tuned::optimism));
  if (choice.second_best) return {};
  return admitted(step, turn.landscape, std::move(choice), tuned::min_gain);
}

Choices evolution_arm(const Turn& turn) {
  return next_offspring(
      turn.step, turn.landscape,
      {.admits = turn.landscape.admission(),
       .is_spent = std::bind_front(&Landscape::circles_closed_ball, &turn.landscape),
       .metric = turn.state.last_trend > 0 ? turn.state.descent.metric : Vector()},
      turn.count);
}

// Changes of a few parameters of the best result, as in Casmopolitan's Hamming trust region (Wan et
// al. 2021). The other parameters stay exactly, so a result shows what the change did.
Choices mutation_arm(const Turn& turn) {
  Step& step = turn.step;
  const propose::Search search = step.search();
  const Index size = step.encoding.dimensions();
  auto units = Array<double>::uninitialized(
      propose::candidates_for_batch(turn.count, tuned::mutations), size);
  const std::span<const double> base = turn.landscape.unit(turn.landscape.ids().front());
  for (Index i = 0; i < units.rows(); ++i) {
    std::ranges::copy(base, units.row(i).begin());
    do {
      const Index j = step.random.below(size);
      const space::Coordinate& range = step.region.box()[j];
      units(i, j) = range.categorical || step.random.uniform() < tuned::mutation_jump
                        ? range.at(step.random.uniform())
                        : range.snap(units(i, j) + tuned::mutation_step * step.random.normal());
    } while (step.random.uniform() < tuned::further_change);
  }
  step.region.snap(units.mutable_view());
  const propose::Shortlist list = shortlist(search, units);
  const auto improvement =
      acquisition_of(search, acquisition::expected_improvement(step.models().best()));
  Choices choices;
  for (const Index row :
       propose::highest_rows(improvement.score({list.units, list.features}).values, list.size())) {
    if (std::ssize(choices) == turn.count) break;
    if (!turn.landscape.admits(list.units.row(row), HUGE_VAL)) continue;
    step.chosen.push_back(choices.emplace_back(list.choose(row)).point);
  }
  return choices;
}

// The centre of the largest empty ball. It must lie in the cube, or the corners would always win.
Choices exploring_arm(const Turn& turn) {
  Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  const propose::Shortlist list = shortlist(
      step.search(),
      step.region.scatter(propose::candidates_for_batch(turn.count, tuned::explored_candidates),
                          step.random));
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
  Choices choices;
  while (std::ssize(choices) < std::min(turn.count, list.size())) {
    const Index row = std::ranges::max_element(radii) - radii.begin();
    step.chosen.push_back(choices.emplace_back(list.choose(row)).point);
    const Vector gaps = dense::row_norms(dense::shifted(list.features, list.features.row(row), -1));
    for (Index i = 0; i < list.size(); ++i)
      radii[i] = i == row ? -HUGE_VAL : std::min(radii[i], gaps[i]);
  }
  return choices;
}

}  // namespace bogeo::strategy::automatic
