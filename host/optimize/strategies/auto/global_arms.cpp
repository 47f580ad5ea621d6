#include <algorithm>

#include "bogeo/neighbors.hpp"
#include "host/models/fitting/thinning.hpp"
#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/screened_cmaes.hpp"
#include "host/optimize/strategies/trust_region.hpp"

// The arms that use the model of the whole space, and the one that uses none.
namespace bogeo::strategy::automatic {
namespace {

/// On a list, early greed only delays finding the best entry.
constexpr Index listed_trials_before_greed = 30;

Choice by_improvement(Step& step, const space::Region& region) {
  return maximize(step.search(region), acquisition::expected_improvement(step.models().best()));
}

/// A bound so narrow would put a whole batch in one place.
Choice by_greed(Step& step, const space::Region& region) {
  if (!step.pending.empty()) return by_improvement(step, region);
  return maximize(step.search(region), acquisition::confidence_bound(step.models().best(), tuned::optimism));
}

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

/// Tells the other arms how many parameters matter, by the participation ratio of the inverse
/// squared length scales, and gives the local process those scales to start from.
void note_relevance(Step& step, State& state) {
  const std::span<const double> lengths = step.models().objective().model->length_scales();
  double sum = 0;
  double squares = 0;
  std::vector<double> relevance;
  for (std::size_t column = 0; column < lengths.size(); ++column) {
    sum += std::pow(lengths[column], -2);
    squares += std::pow(lengths[column], -4);
    const Index owner = step.encoding.feature_owners()[column];
    if (!step.encoding.categorical(owner) && step.encoding.levels(owner) != 1)
      relevance.push_back(1 / lengths[column]);
  }
  const double effective = sum * sum / squares;
  state.effective_dimensions = effective;
  if (follows(step, Rule::relevance) && std::ssize(relevance) > LinearMap::max_rotated && 4 * effective < std::ssize(relevance))
    state.descent.metric = relevance;
}

}  // namespace

std::optional<Choice> global_arm(const Turn& turn) {
  Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  return admitted(step, landscape, by_improvement(step, step.region));
}

std::optional<Choice> trust_region_arm(const Turn& turn) {
  Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  const Models& models = step.models();
  if (!models.objective().model->offers().length_scales) return std::nullopt;
  note_relevance(step, turn.state);
  const bool many = step.encoding.dimensions() > tuned::few_dimensions && follows(step, Rule::narrow);
  const TrustRegionRules rules{.initial_side = many ? 0.5 : 0.8, .failures = many ? 6 : 4};
  const auto box = trust_region(step, rules, models.units.row(models.leaders.front()));
  if (!box) {
    reset_trust_region(step);
    return std::nullopt;
  }
  Choice choice = by_greed(step, *box);
  if (choice.second_best && step.pending.empty()) return std::nullopt;
  return admitted(step, landscape, std::move(choice), step.pending.empty() ? tuned::min_gain : -HUGE_VAL);
}

std::optional<Choice> evolution_arm(const Turn& turn) {
  Step& step = turn.step;
  OffspringOptions options{.admits = turn.landscape.admission(), .plateau = follows(step, Rule::plateau), .imposed = follows(step, Rule::imposed),
  .force_restart = turn.funnel > 0 && follows(step, Rule::funnel_restart), .stay = follows(step, Rule::funnel_place) ? turn.funnel : 0};
  if (turn.funnel > 0 && follows(step, Rule::funnel_hiding))
    options.hidden = [&](Index id) { return arm_of(step.ledger.trials()[id]) <= Arm::trust; };
  return next_offspring(step, turn.landscape, options);
}

// The centre of the largest empty ball. It must lie in the cube, or the corners would always win.
std::optional<Choice> exploring_arm(const Turn& turn) {
  Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  const propose::Shortlist list = shortlist(step.search(), step.region.scatter(tuned::explored_candidates, step.random));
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

Choice choose_globally(Step& step) {
  // Among categories, greed keeps to the first good choice.
  const bool greedy = follows(step, Rule::greedy) && step.region.listed() && !step.encoding.has_categories() &&
                      step.id >= listed_trials_before_greed &&
                      (step.id - step.settings.initial_size) % 2 == 1;
  Choice choice = greedy ? by_greed(step, step.region) : by_improvement(step, step.region);
  choice.rationale.arm = greedy ? "greedy" : "global";
  return choice;
}

}  // namespace bogeo::strategy::automatic
