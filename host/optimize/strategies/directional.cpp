#include <algorithm>
#include <map>

#include "host/models/acquisition/directions.hpp"
#include "host/models/acquisition/draws.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/optimize/strategies/step.hpp"

// Li and Yao, "Bayesian Optimization with Directionally Constrained Search". The score multiplies
// the improvement of equation 7, with its sign corrected, by a von Mises-Fisher density of the
// direction. `dcbo-sampled` is Simulation 3.
namespace bogeo::strategy {
namespace {

using acquisition::Direction;

/// The trial that the next step starts from.
Index current_trial(Step& step) {
  if (step.settings.word("current") == "best") return step.models().ids[step.models().leaders[0]];
  return step.id - 1;
}

/// From `origin` to the minimizer of each of some posterior draws.
std::vector<Direction> sampled_directions(Step& step, std::span<const double> origin) {
  const propose::Shortlist list = fresh_shortlist(step.search(), step.settings.whole("candidates"));
  const PosteriorSampleOptions draws =
      draw_options(step.search(), list, step.settings.whole("draws"));
  std::vector<Direction> directions;
  for (const Index row : acquisition::draw_minimizers(
           step.context, *step.models().objective().model, list.features, draws))
    directions.push_back(acquisition::direction_between(origin, list.units.row(row)));
  return directions;
}

/// Maximizes ρ ln H + (1 − ρ) ln EI, where ρ is the share of the budget that is spent.
Choice follow_bearings(Step& step, std::span<const double> origin,
                       const acquisition::VonMisesFisherMixture& bearings) {
  const auto budget = static_cast<double>(step.settings.options.budget.value_or(1));
  const double rho = std::min<double>(step.id, budget - 1) / budget;
  const propose::Acquisition improvement =
      acquisition_of(step.search(), acquisition::expected_improvement(step.models().best()));
  return maximize(step.search(), {[&](const propose::Query& query) {
                    propose::Scores scores = improvement.score(query);
                    propose::Scores heading = scores;
                    for (Index i = 0; i < query.units.rows; ++i) {
                      heading.values[i] = bearings.log_density(
                          origin, query.units.row(i),
                          query.gradients ? heading.gradients.row(i) : std::span<double>());
                    }
                    scores.scale(1 - rho);
                    heading.scale(rho);
                    scores.add(heading);
                    return scores;
                  }});
}

Choice propose_dcbo(Step& step) {
  const std::span<const double> origin = step.ledger.units().row(current_trial(step));
  const acquisition::VonMisesFisher observed =
      acquisition::fit_von_mises_fisher(sampled_directions(step, origin));
  acquisition::VonMisesFisher bearing = acquisition::updated_von_mises_fisher(
      {step.state.get("theta", observed.mean),
       step.state.get("kappa", {step.settings.number("kappa")})[0]},
      observed);
  bearing.concentration = std::max(bearing.concentration, step.settings.number("least_kappa"));
  step.state.set("theta", bearing.mean);
  step.state.set("kappa", {bearing.concentration});
  return follow_bearings(step, origin, {{bearing.mean}, {1}, bearing.concentration});
}

Choice propose_sampled_dcbo(Step& step) {
  const Index current = current_trial(step);
  const std::span<const double> origin = step.ledger.units().row(current);
  const Direction last = acquisition::direction_between(
      step.ledger.units().row(std::max<Index>(current - 1, 0)), origin);

  std::map<Direction, double> counts;
  for (Direction& direction : sampled_directions(step, origin)) {
    if (model::dot(direction, last) >= 0) ++counts[std::move(direction)];
  }
  if (counts.empty()) counts[last] = 1;
  acquisition::VonMisesFisherMixture bearings{{}, {}, step.settings.number("smoothing")};
  for (const auto& [direction, count] : counts) {
    bearings.means.push_back(direction);
    bearings.weights.push_back(count);
  }
  return follow_bearings(step, origin, bearings);
}

}  // namespace

std::vector<Definition> directional_strategies() {
  const auto with_draws = [](std::vector<Constant> own) {
    own.push_back({.name = "current",
                   .help = "the trial that a step starts from: last or best",
                   .words = {"last", "best"}});
    own.push_back({"candidates", "points on which the posterior is drawn", 256, 4, 1e7, true});
    own.push_back({"draws", "posterior draws per step", 256, 2, 1e7, true});
    return own;
  };
  constexpr Needs needs{.model = Needs::Model::joint_draws, .budget = true, .numeric = true};
  return {
      {"dcbo", "expected improvement that keeps more and more to one direction", propose_dcbo,
       with_draws({{"kappa", "the direction's first concentration", 1, above_zero, 1e6},
                   {"least_kappa", "the floor of the concentration", 1, 0, 1e6}}),
       needs},
      {"dcbo-sampled", "DCBO with sampled directions in place of a fitted distribution",
       propose_sampled_dcbo,
       with_draws({{"smoothing", "the concentration about each direction", 10, 0, 1e6}}), needs}};
}

}  // namespace bogeo::strategy
