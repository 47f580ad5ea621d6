#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>

#include "host/models/fitting/local_models.hpp"
#include "host/models/search/search.hpp"
#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/frame.hpp"

// A Gaussian process on the results nearest to the anchor, in a rotated and rescaled frame, after
// LABCAT (Visser, van Daalen and Schoeman 2023). Each step folds the fitted length scales into the
// frame, which leaves the model isotropic. The frame can then turn without changing the model, so
// the next fit stretches it along new axes, and over the steps it learns a full metric.
namespace bogeo::strategy {
namespace {

/// A model, and the map from offsets to its coordinates.
struct Framed {
  LinearMap frame;
  fitting::LocalProcess process;
};

Framed fit_in(const Step& step, const Neighbourhood& near, LinearMap frame,
              const fitting::LocalStart& start) {
  Matrix points = frame(near.offsets);
  const double spread = std::max(std::sqrt(points.squaredNorm() / points.rows()), 1e-100);
  points /= spread;
  frame.entries /= spread;
  return {frame, fit_local_process(step.context, as_view(points), near.misses, near.standard_errors,
                                   start, step.ledger.target().has_value())};
}

/// The metric's extent along each axis, without its rotation.
LinearMap along_axes(const LinearMap& metric) {
  if (!metric.rotates()) return metric;
  return {Matrix(metric.inverse().entries.colwise().norm().cwiseInverse().asDiagonal())};
}

/// The last step's choices, against one rival: a stronger or weaker warp, or the plain axes.
Framed likeliest_model(Step& step, const Neighbourhood& near) {
  constexpr int max_warp_parameter = 12;
  const std::vector<double> saved = step.state.get("local fit", {0, 2, 1, 1e-6, 0});
  const double fits = std::abs(saved[4]);
  fitting::LocalStart start{
      .warp_parameter = static_cast<int>(std::clamp<double>(saved[0], 0, max_warp_parameter)),
      .length_scale = std::clamp(saved[1], 0.1, 30.0),
      .signal_variance = saved[2],
      .noise_variance = saved[3],
      .freedom = fits == 0 ? 1 : 0.6,
      .evaluations = 4};
  Framed best = fit_in(step, near, near.metric, start);

  const int warp_change = std::array{1, -1, 0, 2, -2, 0}[static_cast<int>(std::fmod(fits, 6))];
  const bool on_axes = warp_change == 0;
  start.warp_parameter = std::clamp(start.warp_parameter + warp_change, 0, max_warp_parameter);
  if (on_axes) start.freedom = 1;
  if (on_axes || start.warp_parameter != best.process.found.warp_parameter) {
    Framed rival = fit_in(step, near, on_axes ? along_axes(near.metric) : near.metric, start);
    // The rotation was learned from these same results, which flatters its likelihood.
    const double allowance = on_axes ? static_cast<double>(near.origin.size()) / 2 : 0;
    if (rival.process.evidence + allowance > best.process.evidence) best = std::move(rival);
  }
  const fitting::LocalStart& found = best.process.found;
  step.state.set("local fit", {1.0 * found.warp_parameter, found.length_scale,
                               found.signal_variance, found.noise_variance, fits + 1});
  return best;
}

/// The scatter of the better half of the results about the anchor, weighted by rank.
Matrix scatter_of_better(const Neighbourhood& near, const LinearMap& map) {
  std::vector<double> gains = near.losses;
  for (double& gain : gains) gain = -gain;
  const std::vector<Index> better = propose::highest_rows(gains, near.size() / 2);
  Matrix rows = map(near.offsets(better, Eigen::all));
  for (Index rank = 0; rank < rows.rows(); ++rank)
    rows.row(rank) *= std::sqrt(std::log((rows.rows() + 0.5) / (rank + 1)));
  return rows.transpose() * rows;
}

/// The curvature of the mean about the anchor, by differences over `step_length` along the scaled
/// axes.
Matrix curvature(const Step& step, const model::Surrogate& model, const Vector& lengths,
                 double step_length) {
  const Matrix axes = step_length * Matrix(lengths.asDiagonal());
  const Matrix opposite = -axes;
  const Matrix change =
      (as_matrix(model.predict_gradients(step.context, as_view(axes)).mean_gradient) -
       as_matrix(model.predict_gradients(step.context, as_view(opposite)).mean_gradient)) *
      lengths.asDiagonal();
  return change + change.transpose();
}

/// Keeps the model's metric for the next step, turned and drawn a little toward a round one.
void hand_on(Step& step, const Neighbourhood& near, const model::Surrogate& model, LinearMap metric,
             const Vector& lengths, double reach) {
  // More axes take more steps to learn, so they are forgotten more slowly.
  const double kept = 1 - std::clamp(5 / std::pow(lengths.size(), 2), 0.005, 0.05);
  if (metric.rotates()) {
    const double turn = step.state.get("local fit", std::vector(5, 0.0))[4];
    const bool by_curvature = std::fmod(turn, 2) == 0;
    const Matrix shape =
        by_curvature ? curvature(step, model, lengths, reach) : scatter_of_better(near, metric);
    Eigen::SelfAdjointEigenSolver<Matrix> solver(shape);
    metric.entries *= solver.eigenvectors();
    solver.compute(metric.entries.transpose() * metric.entries);
    const Vector stretches =
        solver.eigenvalues().cwiseMax(1e-12 * solver.eigenvalues().maxCoeff()).array().log();
    const Vector factors = ((kept - 1) / 2 * stretches.array() - kept / 2 * stretches.mean()).exp();
    metric.entries *=
        solver.eigenvectors() * factors.asDiagonal() * solver.eigenvectors().transpose();
  } else {
    const Vector logarithms = metric.entries.array().log();
    metric.entries = (kept * (logarithms.array() - logarithms.mean())).exp();
  }
  metric.remember(step.state, "local metric");
}

}  // namespace

double roughness(const Step& step) {
  const double noise = std::abs(step.state.get("local fit", std::vector(5, 0.0))[3]);
  return noise / (noise + 0.02);
}

std::optional<Choice> local_process_arm(Step& step, Landscape& landscape) {
  const Index size = std::ssize(landscape.axes());
  const Neighbourhood near(step, landscape,
                           std::clamp<Index>(std::min(7 * size, 20 + 3 * size), 12, 200));
  if (near.size() < 4) return std::nullopt;
  const Framed fitted = likeliest_model(step, near);
  const fitting::Response& response = fitted.process.response;

  // In the metric's coordinates every length scale is 1, and the search keeps to a ball.
  const Vector lengths = Vector::Map(response.model->length_scales().data(), size);
  const LinearMap metric{fitted.frame.entries * lengths.cwiseInverse().asDiagonal()};
  const double reach = near.reach(step, metric, "local");
  hand_on(step, near, *response.model, metric, lengths, reach);
  const LinearMap to_offsets{reach * metric.inverse().entries};
  const auto coordinates = [&](const Matrix& ball) -> Matrix {
    return (to_offsets(ball.rowwise().norm().cwiseMax(1).cwiseInverse().asDiagonal() * ball)
                .rowwise() +
            near.origin)
        .cwiseMax(0)
        .cwiseMin(1);
  };
  const auto transposed = [](const LinearMap& map) {
    return map.rotates() ? LinearMap{map.entries.transpose()} : map;
  };
  const LinearMap frame_back = transposed(fitted.frame);
  const LinearMap offsets_back = transposed(to_offsets);

  // Of the standard error in the confidence bound.
  const double weight = std::clamp(static_cast<double>(size) / 20, 0.5, 1.0);
  const auto bound = [&](MatrixView<const double> points, std::span<double> values,
                         MatrixView<double> gradients) {
    const Matrix ball = as_matrix(Array<double>(points));
    const Matrix at = coordinates(ball);
    const Matrix framed = fitted.frame(at.rowwise() - near.origin);
    const model::PredictionGradients prediction =
        response.predict(step.context, as_view(framed), true);
    Matrix slopes = frame_back(as_matrix(prediction.mean_gradient) -
                               weight * as_matrix(prediction.standard_error_gradient));
    slopes = offsets_back(slopes.cwiseProduct(
        ((at.array() > 0 || slopes.array() < 0) && (at.array() < 1 || slopes.array() > 0))
            .cast<double>()
            .matrix()));
    for (Index i = 0; i < points.rows; ++i) {
      // Outside the ball a point stands for its projection, and a penalty draws it back.
      const double length = ball.row(i).norm();
      const double excess = std::max(length - 1, 0.0);
      if (excess > 0) {
        const Vector outward = ball.row(i) / length;
        slopes.row(i) = (slopes.row(i) - slopes.row(i).dot(outward) * outward) / length +
                        0.02 * excess * outward;
      }
      values[i] =
          prediction.mean[i] - weight * prediction.standard_error[i] + 0.01 * excess * excess;
      Vector::Map(gradients.row(i).data(), size) = slopes.row(i);
    }
  };
  Matrix scattered = normal_matrix(48, size, step.random) / std::sqrt(2.0 * size);
  const Matrix starts = scattered.topRows(2) / 2;
  const auto minima = search::lbfgs(space::Domain(size, {.low = -2, .high = 2}), bound,
                                    as_view(starts), {25, 1e-7, 1e-8});
  // Shorter steps stand by, in case the full one breaks a constraint.
  for (Index i = 0; i < 4 * std::ssize(minima); ++i)
    scattered.row(i) = Vector::Map(minima[i / 4].point.data(), size) / (1 << (i % 4));

  Nominees nominees{
      points_at(step, landscape, near.anchor, coordinates(scattered)), {}, {}, {}, {}};
  Matrix framed = Matrix::Zero(nominees.units.rows() + 1, size);  // and last, the anchor
  framed.topRows(nominees.units.rows()) =
      fitted.frame(coordinates_of(landscape, nominees.units).rowwise() - near.origin);
  const model::Prediction prediction = response.predict(step.context, as_view(framed));
  for (Index i = 0; i < nominees.units.rows(); ++i) {
    nominees.merits.push_back(prediction.mean[i] - weight * prediction.standard_error[i]);
    nominees.losses.push_back(response.warp.undo(prediction.mean[i]));
    nominees.loss_errors.push_back(
        response.warp.undo_error(prediction.mean[i], prediction.standard_error[i]));
    nominees.standard_errors.push_back(prediction.standard_error[i]);
  }
  std::optional<Choice> choice = landscape.pick(nominees, prediction.mean.back());
  if (choice || !landscape.thorough() || !step.pending.empty()) return choice;
  // A model that promises nothing may have the wrong frame, so it asks where it is least sure.
  for (Index i = 0; i < nominees.units.rows(); ++i)
    nominees.merits[i] = prediction.mean[i] - 3 * prediction.standard_error[i];
  return landscape.pick(nominees, HUGE_VAL, true);
}

}  // namespace bogeo::strategy
