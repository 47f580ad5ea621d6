#include "host/optimize/strategies/auto/quadratic.hpp"

#include <algorithm>

namespace bogeo::strategy::automatic {
namespace {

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

}  // namespace

Index term_count(Order order, Index size) {
  return order == Order::full       ? (size + 1) * (size + 2) / 2
         : order == Order::diagonal ? 2 * size + 1
                                    : size + 1;
}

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

Quadratic fit_quadratic(const Step& step, const Neighbourhood& near, Order order,
                        const Vector& weights) {
  const Index rows = std::ssize(weights);
  const std::span<const double> losses = std::span(near.losses).first(rows);
  const auto scale = model::Standardization::of(losses);
  const Vector values = scale.apply(losses);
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

void reshape_metric(const LinearMap& frame, const Matrix& hessian, double rate, Vector& entries) {
  const Matrix inverse = frame.inverse().entries;
  auto [curvatures, axes] = dense::spectrum(
      dense::product(dense::product(inverse, hessian), inverse.view().transposed()));
  if (!(curvatures.back() > 0)) return;
  // A negative curvature shows how large the errors are.
  const double least = std::max(-curvatures.front(), tuned::min_curvature * curvatures.back());
  double mean = 0;
  for (double& curvature : curvatures) {
    curvature = rate * std::log(std::max(curvature, least)) / 2;
    mean += curvature / static_cast<double>(axes.rows());
  }
  for (double& curvature : curvatures) curvature = std::exp(curvature - mean);
  const LinearMap metric{dense::product(
      frame.entries, dense::scaled_rows(std::move(axes), curvatures).view().transposed())};
  const double condition = dense::norm(metric.entries) * dense::norm(metric.inverse().entries);
  if (condition * condition < tuned::max_metric_condition)
    entries.assign(metric.entries.begin(), metric.entries.end());
}

Bowl bowl_of(const Quadratic& model, const Neighbourhood& near) {
  const Index size = near.origin.size();
  const std::span<const double> coefficients = model.regression.coefficients();
  Matrix slopes(as_row(coefficients.subspan(1, size)));
  if (model.order == Order::full) {
    return {near.metric.transposed()(std::move(slopes)), {hessian_of(model, near.metric.entries)}};
  }
  Matrix curvatures(1, size);
  for (Index j = 0; model.order == Order::diagonal && j < size; ++j)
    curvatures[j] = 2 * coefficients[1 + size + j];
  return {std::move(slopes), {std::move(curvatures)}};
}

Matrix damped_steps(const Bowl& bowl, const Neighbourhood& near, double reach) {
  const Index size = near.origin.size();
  const bool full = bowl.hessian.rotates();
  const Matrix& hessian = bowl.hessian.entries;
  const Matrix& metric = near.metric.entries;
  const Vector gradient(bowl.gradient.begin(), bowl.gradient.end());
  const Matrix pull = full ? dense::product(metric, metric.view().transposed()) : Matrix();
  const Vector stretches =
      dense::row_norms(near.metric.rotates() ? metric.view() : as_column(metric));
  Vector slopes = gradient;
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
      steps(i, j) =
          -gradient[j] / (std::max(hessian[j], 0.0) + damping * stretches[j] * stretches[j]);
    }
  }
  return steps;
}

}  // namespace bogeo::strategy::automatic
