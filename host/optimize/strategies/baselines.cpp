#include <boost/math/tools/minima.hpp>

#include "host/optimize/strategies/step.hpp"

// Strategies without a model. `brent` follows Brent (1973), "Algorithms for Minimization without
// Derivatives", chapter 5.
namespace bogeo::strategy {
namespace {

Choice propose_random(Step& step) {
  return {step.region.sample(step.random)};
}

/// Walks through a grid the size of the budget, and then through grids twice as large each time.
Choice propose_grid(Step& step) {
  constexpr Index most = space::Grid::max_points;
  const Index planned = std::min(step.settings.options.budget.value_or(2), most);
  Index count = step.state.count("grid count", most);
  Index place = step.state.count("grid place", 2 * most);
  if (count < planned) std::tie(count, place) = std::pair(planned, 0);

  for (; count <= most; place = 0) {
    const space::Grid grid(step.encoding, count);
    for (; place < grid.size(); ++place) {
      step.context.checkpoint();
      if (const auto unit = step.region.project(grid.point(place))) {
        step.state.set_count("grid count", count);
        step.state.set_count("grid place", place + 1);
        return {*unit};
      }
    }
    if (grid.size() < count) break;
    count = 2 * grid.size();
  }
  return propose_random(step);
}

/// Replays Brent's method on the results so far, up to the first point that has none.
Choice propose_brent(Step& step) {
  std::optional<Unit> next;
  std::uintmax_t steps_left = 500;
  bool stopped = false;
  const auto recall = [&](double x) {
    if (stopped) return 0.0;
    const Unit unit = {std::clamp(x, 0.0, 1.0)};
    for (const Index id : step.ledger.finished()) {
      if (std::abs(step.ledger.units()(id, 0) - unit[0]) > space::Region::resolution) continue;
      return step.ledger.trials()[id].feasible() ? step.ledger.loss(id) : 1e100;
    }
    stopped = true;
    next = step.region.project(unit);
    return 0.0;
  };
  boost::math::tools::brent_find_minima(recall, 0.0, 1.0, 21, steps_left);
  // It has converged, or waits for a pending result.
  if (!next) return {.point = step.region.sample(step.random), .rationale = {.origin = "random"}};
  return {*next};
}

}  // namespace

std::vector<Definition> baseline_strategies() {
  constexpr Needs blind{Needs::Model::none, Needs::Search::none, Needs::Objectives::any};
  constexpr Needs line{
      .model = Needs::Model::none, .search = Needs::Search::none, .one_dimension = true};
  return {{"random", "uniform random points", propose_random, {}, blind},
          {"grid", "a grid the size of the budget, then finer ones", propose_grid, {}, blind},
          {"brent", "Brent's method, for one real parameter", propose_brent, {}, line}};
}

}  // namespace bogeo::strategy
