#include <algorithm>

#include "host/optimize/strategies/auto/quadratic.hpp"

// A linear, diagonal or full quadratic on the results nearest to the incumbent, after lq-CMA-ES
// (Hansen 2019, "A global surrogate assisted CMA-ES"). The least leave-one-out error chooses.
namespace bogeo::strategy::automatic {
namespace {

Vector weights_by_rank(std::span<const double> losses) {
  const Index rows = std::ssize(losses);
  const std::vector<Index> worst_first = propose::highest_rows(losses, rows);
  Vector weights(rows);
  for (Index rank = 0; rank < rows; ++rank)
    weights[worst_first[rank]] = std::lerp(tuned::worst_row_weight, 1.0, rank / (rows - 1.0));
  return weights;
}

}  // namespace

Choices quadratic_arm(const Turn& turn) {
  const Landscape& landscape = turn.landscape;
  const Index size = std::ssize(landscape.axes());
  const auto rows_for = [&](Order order) {
    return static_cast<Index>(tuned::quadratic_rows.at(term_count(order, size)));
  };
  const Neighbourhood near(turn, rows_for(Order::full));
  // No quadratic follows the crease at a target.
  if (near.misses != near.losses) return {};
  std::optional<Quadratic> best;
  for (const Order order : {Order::linear, Order::diagonal, Order::full}) {
    const Index terms = term_count(order, size);
    if (terms > tuned::max_terms || near.size() < tuned::min_quadratic_rows.at(terms) ||
        (order == Order::full && size == 1))
      break;
    const Index rows = std::min(near.size(), rows_for(order));
    Quadratic model =
        fit_quadratic(turn.step, near, order, weights_by_rank(std::span(near.losses).first(rows)));
    if (model.relative_error < (best ? best->relative_error : tuned::max_quadratic_error))
      best = std::move(model);
  }
  if (!best) return {};

  const double reach = near.radius(near.metric) * turn.state.descent.reach[Arm::quadratic];
  Nominees nominees{landscape.points_at(
      dense::shifted(damped_steps(bowl_of(*best, near), near, reach), near.origin))};
  const Matrix offsets = dense::shifted(landscape.coordinates_of(nominees.units), near.origin, -1);
  const model::Prediction prediction =
      best->regression.predict(turn.step.context, terms_of(best->order, near, offsets));
  const Vector lengths = dense::row_norms(near.metric(offsets));
  for (Index i = 0; i < offsets.rows(); ++i) {
    const double change = prediction.mean[i] - best->regression.coefficients()[0];
    // The error overflows for a term that is 0 in all the results, as products of integers can be.
    const double error = std::min(prediction.standard_error[i], 1e6);
    nominees.merits.push_back(lengths[i] <= reach ? change : HUGE_VAL);
    nominees.losses.push_back(near.losses[0] + best->scale.scale * change);
    nominees.loss_errors.push_back(best->scale.scale * error);
    nominees.standard_errors.push_back(error);
  }
  return landscape.pick(nominees, turn.count, 0, landscape.admission());
}

}  // namespace bogeo::strategy::automatic
