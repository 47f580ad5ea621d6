#include <Eigen/Cholesky>
#include <algorithm>

#include "host/models/fitting/local_models.hpp"
#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/frame.hpp"

// A linear, diagonal or full quadratic on the results nearest to the anchor, after lq-CMA-ES
// (Hansen 2019, "A global surrogate assisted CMA-ES"). The least leave-one-out error chooses.
namespace bogeo::strategy {
namespace {

enum class Order { linear, diagonal, full };

constexpr Index max_terms = 400;
constexpr double rows_per_term = 1.3;
constexpr double min_rows_per_term = 1.1;

/// The arm sits out if the leave-one-out error is above this share of the values' spread.
constexpr double greatest_error = 0.35;

Index term_count(Order order, Index size) {
  return order == Order::full       ? (size + 1) * (size + 2) / 2
         : order == Order::diagonal ? 2 * size + 1
                                    : size + 1;
}

/// 1, each coordinate, each square, and then each product of two.
Matrix terms_of(Order order, const Matrix& points) {
  const Index size = points.cols();
  Matrix terms(points.rows(), term_count(order, size));
  terms.col(0).setOnes();
  terms.middleCols(1, size) = points;
  if (order != Order::linear) terms.middleCols(1 + size, size) = points.cwiseAbs2();
  for (Index j = 1, column = 1 + 2 * size; order == Order::full && j < size; column += j++)
    terms.middleCols(column, j) = points.col(j).asDiagonal() * points.leftCols(j);
  return terms;
}

struct Quadratic {
  Order order;
  LinearMap frame;  ///< From offsets to its coordinates.
  model::Standardization scale;
  fitting::Regression regression;
  double relative_error;
};

Quadratic fit_quadratic(const Step& step, const Neighbourhood& near, Order order, Index rows) {
  const std::span<const double> losses = std::span(near.losses).first(rows);
  const auto scale = model::Standardization::of(losses);
  std::vector<double> values = scale.apply(losses);
  std::vector<double> weights(rows);
  const std::vector<Index> worst_first = propose::highest_rows(values, rows);
  for (Index rank = 0; rank < rows; ++rank)
    weights[worst_first[rank]] = std::lerp(0.05, 1.0, rank / (rows - 1.0));

  // The learned metric keeps the products of a narrow valley apart.
  const LinearMap frame =
      order == Order::full ? near.metric : LinearMap{Matrix::Ones(1, near.origin.size())};
  const Matrix terms = terms_of(order, frame(near.offsets.topRows(rows)));
  fitting::Regression regression(step.context, as_view(terms), values, weights);
  const Vector shares = Vector::Map(weights.data(), rows).normalized().cwiseAbs2();
  const Vector plain = Vector::Map(values.data(), rows);
  const double spread =
      std::sqrt(shares.dot((plain.array() - shares.dot(plain)).square().matrix()));
  const double relative_error = spread > 0 ? regression.error() / spread : HUGE_VAL;
  return {order, frame, scale, std::move(regression), relative_error};
}

/// The minimum of g·s + ½ s H s between `low` and `high`, found by fixing the coordinates that
/// leave that box. Nothing if H is not positive definite.
std::optional<Vector> boxed_minimum(const Vector& gradient, Matrix hessian, const Vector& low,
                                    const Vector& high) {
  Vector pull = -gradient;
  while (true) {
    const Eigen::LLT<Matrix> factor(hessian);
    if (factor.info() != Eigen::Success) return std::nullopt;
    const Vector free = factor.solve(pull.transpose());
    const Vector step = free.cwiseMax(low).cwiseMin(high);
    if (!step.allFinite()) return std::nullopt;
    if (step == free) return step;
    for (Index j = 0; j < step.size(); ++j) {
      if (step[j] == free[j]) continue;
      pull -= step[j] * hessian.row(j);
      hessian.row(j).setZero();
      hessian.col(j).setZero();
      hessian(j, j) = 1;
      pull[j] = step[j];
    }
  }
}

/// The Levenberg-Marquardt path: the model's minima under ever stronger pulls toward the anchor.
Matrix damped_steps(const Quadratic& model, const Neighbourhood& near, double reach) {
  const Index size = near.origin.size();
  const double* coefficients = model.regression.coefficients().data();
  Vector gradient = Vector::Map(coefficients + 1, size);
  Vector squares = Vector::Zero(size);
  if (model.order != Order::linear) squares = 2 * Vector::Map(coefficients + 1 + size, size);
  const Matrix& metric = near.metric.entries;
  const Vector stiffness =
      near.metric.rotates() ? Vector(metric.rowwise().squaredNorm()) : Vector(metric.cwiseAbs2());
  Matrix hessian;
  if (model.order == Order::full) {
    hessian = squares.asDiagonal();
    for (Index j = 1, term = 1 + 2 * size; j < size; ++j) {
      for (Index k = 0; k < j; ++k) hessian(j, k) = hessian(k, j) = coefficients[term++];
    }
    hessian = metric * hessian * metric.transpose();
    gradient = gradient * metric.transpose();
  }
  const Vector low = -near.origin;
  const Vector high = Vector::Ones(size) - near.origin;

  constexpr Index rungs = 28;
  const double strongest = 8 * gradient.cwiseQuotient(stiffness.cwiseSqrt()).norm() / reach;
  Matrix steps = Matrix::Zero(rungs, size);
  for (Index rung = 0; rung < rungs; ++rung) {
    const double damping = strongest * (rung + 1 < rungs ? std::pow(0.6, rung) : 1e-14);
    if (model.order == Order::full) {
      steps.row(rung) =
          boxed_minimum(gradient, hessian + damping * metric * metric.transpose(), low, high)
              .value_or(Vector::Zero(size));
    } else {
      const Vector curvatures = squares.cwiseMax(0) + damping * stiffness;
      steps.row(rung) = (-gradient.cwiseQuotient(curvatures)).cwiseMax(low).cwiseMin(high);
    }
  }
  return steps;
}

}  // namespace

std::optional<Choice> quadratic_arm(Step& step, Landscape& landscape) {
  const Index size = std::ssize(landscape.axes());
  const auto rows_for = [&](Order order) {
    return static_cast<Index>(rows_per_term * term_count(order, size)) + 2;
  };
  const Neighbourhood near(step, landscape, rows_for(Order::full));
  // No quadratic follows the crease at a target.
  if (near.misses != near.losses) return std::nullopt;
  std::optional<Quadratic> best;
  for (const Order order : {Order::linear, Order::diagonal, Order::full}) {
    const Index terms = term_count(order, size);
    if (terms > max_terms || near.size() < min_rows_per_term * terms + 2 ||
        (order == Order::full && size == 1))
      break;
    Quadratic model = fit_quadratic(step, near, order, std::min(near.size(), rows_for(order)));
    if (model.relative_error < (best ? best->relative_error : greatest_error))
      best = std::move(model);
  }
  if (!best) return std::nullopt;

  // A model that explains nearly everything may be followed any distance.
  const double reach = near.reach(step, near.metric, "quadratic");
  const bool exact = best->relative_error < 1e-3;
  const Matrix steps = damped_steps(*best, near, reach);
  Nominees nominees{
      points_at(step, landscape, near.anchor, steps.rowwise() + near.origin), {}, {}, {}, {}};
  const Matrix offsets = coordinates_of(landscape, nominees.units).rowwise() - near.origin;
  const Matrix terms = terms_of(best->order, best->frame(offsets));
  const model::Prediction prediction = best->regression.predict(step.context, as_view(terms));
  const Vector lengths = near.metric(offsets).rowwise().norm();
  const double here = best->regression.coefficients()[0];
  for (Index i = 0; i < offsets.rows(); ++i) {
    nominees.merits.push_back(exact || lengths[i] <= reach ? prediction.mean[i] - here : HUGE_VAL);
    nominees.losses.push_back(near.losses[0] + best->scale.scale * (prediction.mean[i] - here));
    nominees.loss_errors.push_back(best->scale.scale * prediction.standard_error[i]);
  }
  nominees.standard_errors = prediction.standard_error;
  return landscape.pick(nominees, 0);
}

}  // namespace bogeo::strategy
