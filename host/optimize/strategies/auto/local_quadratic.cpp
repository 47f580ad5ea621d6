#include <algorithm>

#include "host/models/fitting/local_models.hpp"
#include "host/optimize/strategies/auto/neighbourhood.hpp"

// A linear, diagonal or full quadratic on the results nearest to the incumbent, after lq-CMA-ES
// (Hansen 2019, "A global surrogate assisted CMA-ES"). The least leave-one-out error chooses.
namespace bogeo::strategy::automatic {
namespace {

enum class Order { linear, diagonal, full };

Index term_count(Order order, Index size) {
  return order == Order::full       ? (size + 1) * (size + 2) / 2
         : order == Order::diagonal ? 2 * size + 1
                                    : size + 1;
}

/// 1, each coordinate, each square, and then each product of two. A full quadratic is of the
/// coordinates in the learned metric, which keeps the products of a narrow valley apart.
Matrix terms_of(Order order, const Neighbourhood& near, Matrix offsets) {
  const Matrix points = order == Order::full ? near.metric(std::move(offsets)) : std::move(offsets);
  const Index size = points.columns();
  auto terms = Matrix::uninitialized(points.rows(), term_count(order, size));
  double* term = terms.data();
  for (Index i = 0; i < points.rows(); ++i) {
    const std::span<const double> x = points.row(i);
    *term++ = 1;
    for (Index j = 0; j < size; ++j) *term++ = x[j];
    for (Index j = 0; order != Order::linear && j < size; ++j) *term++ = x[j] * x[j];
    for (Index j = 1; order == Order::full && j < size; ++j) {
      for (Index k = 0; k < j; ++k) *term++ = x[j] * x[k];
    }
  }
  return terms;
}

struct Quadratic {
  Order order;
  model::Standardization scale;
  fitting::Regression regression;
  double relative_error;  ///< The leave-one-out error over the values' spread.
};

Quadratic fit_quadratic(const Step& step, const Neighbourhood& near, Order order, Index rows) {
  const std::span<const double> losses = std::span(near.losses).first(rows);
  const auto scale = model::Standardization::of(losses);
  const Vector values = scale.apply(losses);
  Vector weights(rows);
  const std::vector<Index> worst_first = propose::highest_rows(values, rows);
  for (Index rank = 0; rank < rows; ++rank)
    weights[worst_first[rank]] = std::lerp(tuned::worst_row_weight, 1.0, rank / (rows - 1.0));
  const Matrix terms = terms_of(order, near, Matrix(near.offsets.view().slice_rows(0, rows)));
  fitting::Regression regression(step.context, terms, values, weights);

  const double total = dense::norm(weights);
  double mean = 0;
  double variance = 0;
  for (Index i = 0; i < rows; ++i) mean += std::pow(weights[i] / total, 2) * values[i];
  for (Index i = 0; i < rows; ++i) variance += std::pow(weights[i] / total * (values[i] - mean), 2);
  const double relative_error = variance > 0 ? regression.error() / std::sqrt(variance) : HUGE_VAL;
  return {order, scale, std::move(regression), relative_error};
}

/// The step s with the least g·s + ½ s H s that keeps `origin` in the cube, found by fixing the
/// coordinates that leave it. It is 0 if H is not positive definite.
Vector boxed_minimum(Vector gradient, Matrix hessian, const Matrix& origin) {
  while (true) {
    std::optional<Vector> step = dense::solve_positive(hessian, gradient);
    if (!step) return Vector(gradient.size());
    bool inside = true;
    for (Index j = 0; j < origin.size(); ++j) {
      const double free = (*step)[j] = -(*step)[j];
      const double kept = std::clamp(free, -origin[j], 1 - origin[j]);
      if (kept == free) continue;
      inside = false;
      for (Index k = 0; k < origin.size(); ++k) {
        gradient[k] += kept * hessian(j, k);
        hessian(j, k) = hessian(k, j) = 0;
      }
      hessian(j, j) = 1;
      gradient[j] = -kept;
    }
    if (inside) return *step;
  }
}

/// The Hessian of a full quadratic, by the offsets.
Matrix hessian_of(const Quadratic& model, const Matrix& metric) {
  const Index size = metric.rows();
  const double* coefficient = model.regression.coefficients().data() + 1 + size;
  Matrix hessian(size, size);
  for (Index j = 0; j < size; ++j) hessian(j, j) = 2 * *coefficient++;
  for (Index j = 1; j < size; ++j) {
    for (Index k = 0; k < j; ++k) hessian(j, k) = hessian(k, j) = *coefficient++;
  }
  return dense::product(dense::product(metric, hessian), metric.view().transposed());
}

/// The Levenberg-Marquardt path: the model's minima under ever weaker pulls toward the incumbent.
Matrix damped_steps(const Quadratic& model, const Neighbourhood& near, double reach) {
  const Index size = near.origin.size();
  const bool full = model.order == Order::full;
  const std::span<const double> coefficients = model.regression.coefficients();
  const Matrix& metric = near.metric.entries;
  Matrix slopes(as_row(coefficients.subspan(1, size)));
  if (full) slopes = near.metric.transposed()(std::move(slopes));
  const Vector gradient(slopes.begin(), slopes.end());
  const Matrix hessian = full ? hessian_of(model, metric) : Matrix();
  const Matrix pull = full ? dense::product(metric, metric.view().transposed()) : Matrix();
  const Vector stretches =
      dense::row_norms(near.metric.rotates() ? metric.view() : as_column(metric));
  for (Index j = 0; j < size; ++j) slopes[j] /= stretches[j];

  const double strongest = dense::norm(slopes) / (tuned::shortest_damped_step * reach);
  Matrix steps(tuned::dampings, size);
  for (Index i = 0; i < steps.rows(); ++i) {
    const bool last = i + 1 == steps.rows();
    const double damping = strongest * (last ? 1e-14 : std::pow(tuned::damping_ratio, i));
    if (full) {
      Matrix damped = hessian;
      for (Index k = 0; k < damped.size(); ++k) damped[k] += damping * pull[k];
      std::ranges::copy(boxed_minimum(gradient, std::move(damped), near.origin),
                        steps.row(i).begin());
    }
    for (Index j = 0; !full && j < size; ++j) {
      const double square = model.order == Order::linear ? 0 : coefficients[1 + size + j];
      steps(i, j) =
          -gradient[j] / (std::max(2 * square, 0.0) + damping * stretches[j] * stretches[j]);
    }
  }
  return steps;
}

}  // namespace

std::optional<Choice> quadratic_arm(const Turn& turn) {
  const Landscape& landscape = turn.landscape;
  const Index size = std::ssize(landscape.axes());
  const auto rows_for = [&](Order order) {
    return static_cast<Index>(tuned::quadratic_rows.at(term_count(order, size)));
  };
  const Neighbourhood near(turn, rows_for(Order::full));
  // No quadratic follows the crease at a target.
  if (near.misses != near.losses) return std::nullopt;
  std::optional<Quadratic> best;
  for (const Order order : {Order::linear, Order::diagonal, Order::full}) {
    const Index terms = term_count(order, size);
    if (terms > tuned::max_terms || near.size() < tuned::min_quadratic_rows.at(terms) ||
        (order == Order::full && size == 1))
      break;
    Quadratic model = fit_quadratic(turn.step, near, order, std::min(near.size(), rows_for(order)));
    if (model.relative_error < (best ? best->relative_error : tuned::max_quadratic_error))
      best = std::move(model);
  }
  if (!best) return std::nullopt;

  const double reach = near.radius(near.metric) * turn.state.descent.reach[Arm::quadratic];
  Nominees nominees{
      landscape.points_at(dense::shifted(damped_steps(*best, near, reach), near.origin))};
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
  return landscape.pick(nominees, 0, landscape.admission());
}

}  // namespace bogeo::strategy::automatic
