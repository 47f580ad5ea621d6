#include <algorithm>

#include "host/models/fitting/thinning.hpp"
#include "host/optimize/strategies/auto/quadratic.hpp"

// The arms see a bounded sample of a run. A quadratic of all its results averages over the ripples
// that mislead them, and shows the shape of a valley long before they have learned it.
namespace bogeo::strategy::automatic {
namespace {

struct TrendPlan {
  Order order;
  Index terms;
  Index rows;
};

/// None while the results are too few. A diagonal shapes no metric, so it is left to the arm
/// `quadratic` for as long as that sees them all.
std::optional<TrendPlan> plan_trend(Index size, Index results, Index last_trend) {
  for (const Order order : {Order::full, Order::diagonal}) {
    const Index terms = term_count(order, size);
    const bool wanted = order == Order::full ? size > 1 : results > RankedResults::max_results;
    if (!wanted || terms > tuned::max_trend_terms || results <= tuned::trend_rows_per_term * terms)
      continue;
    const bool soon = results < (1 + tuned::trend_growth) * last_trend;
    const Index wished =
        soon ? std::max(tuned::min_refitted_rows, tuned::refitted_rows_per_term * terms) : results;
    return {{order, terms,
             std::min({results, wished, tuned::max_trend_rows, tuned::max_trend_numbers / terms})}};
  }
  return std::nullopt;
}

bool shapes_metric(const TrendPlan& plan, Index size) {
  return plan.order == Order::full && size <= LinearMap::max_rotated;
}

bool is_due(const TrendPlan& plan, const State& state, Index size, Index results) {
  const Index fresh = results - state.last_trend;
  if (!shapes_metric(plan, size)) return fresh > tuned::trend_growth * state.last_trend;
  const double work = plan.rows * (plan.terms * plan.terms + tuned::trend_work_per_row);
  const double grown = tuned::trend_growth * (state.last_trend - state.first_trend);
  return fresh >= std::max(tuned::trend_interval.at(size),
                           std::min(work / tuned::trend_work_per_result, grown));
}

/// The fit is of relative errors, so that it holds near the best results as it does far away.
Vector weights_by_excess(const Vector& losses) {
  Vector sorted = losses;
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::nth_element(sorted.begin(), middle, sorted.end());
  const double least = std::ranges::min(losses);
  const double floor = tuned::trend_floor * (*middle - least);
  Vector weights;
  for (const double loss : losses)
    weights.push_back(floor > 0 ? floor / (loss - least + floor) : 1);
  return weights;
}

/// Whether the better half of the results is missed by about as much as the worse, as under noise.
/// Weights by excess would then favour the lucky ones.
bool errs_evenly(const Quadratic& trend, const Neighbourhood& all) {
  const Vector& residuals = trend.regression.residuals();
  std::array<double, 2> misses{};
  for (Index rank = 0; const Index row : propose::highest_rows(all.losses, all.size()))
    misses[2 * rank++ / all.size()] += std::abs(residuals[row]);
  return misses[1] > tuned::even_misses * misses[0];
}

/// Up to `count` points along the path to the bowl's minimum, the farthest last.
Vector steps_toward(const Bowl& bowl, const Landscape& landscape, const Neighbourhood& all,
                    Index count) {
  if (count == 0) return {};
  const double reach = tuned::trend_reach * std::sqrt(all.origin.size() / 12.0);
  const Array<double> units =
      landscape.points_at(dense::shifted(damped_steps(bowl, all, reach), all.origin));
  const Vector lengths =
      dense::row_norms(dense::shifted(landscape.coordinates_of(units), all.origin, -1));
  Vector steps;
  double longest = HUGE_VAL;
  for (const Index i : propose::highest_rows(lengths, units.rows())) {
    if (lengths[i] >= longest || std::ssize(steps) == count * units.columns()) continue;
    longest = tuned::trend_step_ratio * lengths[i];
    steps.insert(steps.begin(), units.row(i).begin(), units.row(i).end());
  }
  return steps;
}

/// If a quadratic fits, it gives the descent its curvature, and the state some steps.
void fit_trend(const Turn& turn, const TrendPlan& plan, Index steps) {
  std::vector<Index> ids = fitting::thin_results(turn.step.ledger, 0, plan.rows);
  const Index incumbent = turn.landscape.incumbent().value_or(turn.landscape.ids().front());
  if (std::ranges::count(ids, incumbent) == 0) ids.push_back(incumbent);
  Neighbourhood all(turn, plan.rows, std::move(ids));
  if (all.size() <= tuned::trend_rows_per_term * plan.terms || all.misses != all.losses) return;
  const Index size = all.origin.size();
  all.metric =
      plan.order == Order::full ? LinearMap{dense::unit_matrix(size)} : LinearMap::identity(size);
  Quadratic trend = fit_quadratic(turn.step, all, plan.order, weights_by_excess(all.losses));
  if (errs_evenly(trend, all))
    trend = fit_quadratic(turn.step, all, plan.order, Vector(all.size(), 1));
  if (!(trend.relative_error < tuned::max_trend_error)) return;

  const Bowl bowl = bowl_of(trend, all);
  turn.state.trend_steps = steps_toward(bowl, turn.landscape, all, steps);
  if (!shapes_metric(plan, size)) return;
  const Matrix hessian = dense::scaled(bowl.hessian.entries, trend.scale.scale);
  if (!std::isfinite(dense::norm(hessian))) return;
  Descent& descent = turn.state.descent;
  descent.hessian.assign(hessian.begin(), hessian.end());
  reshape_metric(all.metric, bowl.hessian.entries, 1,
                 descent.fits == 0 ? descent.metric : descent.offered_metric);
}

}  // namespace

Choices follow_trend(const Turn& turn) {
  Step& step = turn.step;
  State& state = turn.state;
  const Index results = std::ssize(step.ledger.with_status(Status::complete));
  const Index axes = std::ssize(turn.landscape.axes());
  if (const auto plan = plan_trend(axes, results, state.last_trend);
      plan && is_due(*plan, state, axes, results)) {
    const Index fresh = results - std::exchange(state.last_trend, results);
    if (state.first_trend == 0) state.first_trend = results;
    state.trend_steps.clear();
    fit_trend(turn, *plan, std::min(tuned::trend_steps, fresh / tuned::results_per_trend_step));
  }
  Choices choices;
  const Index size = step.encoding.dimensions();
  for (Vector& steps = state.trend_steps;
       std::ssize(steps) >= size && std::ssize(choices) < turn.count;) {
    Nominees next{Array<double>(as_row(std::span(steps).last(size))), {0}, {HUGE_VAL}, {0}, {NAN}};
    step.region.snap(next.units.mutable_view());
    steps.resize(steps.size() - size);
    for (Choice& choice : turn.landscape.pick(next, 1, HUGE_VAL, turn.landscape.admission())) {
      choices.push_back(shortlist(step.search(), Array<double>(as_row(choice.point))).choose(0));
      choices.back().rationale.arm = "trend";
    }
  }
  return choices;
}

}  // namespace bogeo::strategy::automatic
