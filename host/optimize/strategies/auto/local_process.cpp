#include <algorithm>
#include <numeric>

#include "host/models/fitting/local_models.hpp"
#include "host/models/search/cmaes.hpp"
#include "host/models/search/search.hpp"
#include "host/optimize/strategies/auto/neighbourhood.hpp"

// A Gaussian process on the results nearest to the incumbent, in a rotated and rescaled frame,
// after LABCAT (Visser, van Daalen and Schoeman 2023). Each step folds the fitted length scales
// into the frame, which leaves the model isotropic. The frame can then turn without changing the
// model, so the next fit stretches it along new axes, and over the steps it learns a full metric.
namespace bogeo::strategy::automatic {
namespace {

/// A model, and the map from offsets to its coordinates.
struct Framed {
  LinearMap frame;
  fitting::LocalProcess process;
};

Framed fit_in(const Step& step, const Neighbourhood& near, const LinearMap& frame,
              const fitting::LocalStart& start) {
  const Matrix points = frame(near.offsets);
  const double scale = 1 / std::max(dense::norm(points) / std::sqrt(points.rows()), 1e-100);
  return {{dense::scaled(frame.entries, scale)},
          fit_local_process(step.context, dense::scaled(points, scale), near.misses,
                            near.standard_errors, start, step.ledger.target().has_value())};
}

/// The metric's extent along each axis, without its rotation.
LinearMap along_axes(const LinearMap& metric) {
  if (!metric.rotates()) return metric;
  Vector factors = dense::row_norms(metric.inverse().transposed().entries);
  for (double& factor : factors) factor = 1 / factor;
  return {dense::scaled_columns(LinearMap::identity(std::ssize(factors)).entries, factors)};
}

/// The last step's choices, against one rival: a stronger or weaker warp, or the plain axes.
/// The trend's metric is another, when it is new.
Framed likeliest_model(const Step& step, const Neighbourhood& near, Descent& descent) {
  const auto warp_after = [&](Index change) {
    return static_cast<int>(
        std::clamp<Index>(descent.warp_parameter + change, 0, tuned::max_local_warp));
  };
  fitting::LocalStart start{
      .warp_parameter = warp_after(0),
      .length_scale =
          std::clamp(descent.length_scale, tuned::min_local_length, tuned::max_local_length),
      .signal_variance = descent.signal_variance,
      .noise_variance = descent.noise_variance,
      .freedom = descent.fits == 0 ? tuned::fresh_length_spread : tuned::learned_length_spread,
      .evaluations = tuned::local_fit_evaluations};
  Framed best = fit_in(step, near, near.metric, start);

  if (const Vector offered = std::exchange(descent.offered_metric, {});
      std::ssize(offered) == near.metric.entries.size()) {
    LinearMap metric = near.metric;
    std::ranges::copy(offered, metric.entries.begin());
    Framed rival = fit_in(step, near, metric, start);
    const double allowance = tuned::trend_allowance.at(near.origin.size());
    if (rival.process.evidence + allowance > best.process.evidence) best = std::move(rival);
  }

  const Index change = tuned::rival_warps[descent.fits % tuned::rival_warps.size()];
  const bool on_axes = change == 0;
  start.warp_parameter = warp_after(change);
  if (on_axes) start.freedom = tuned::fresh_length_spread;
  if (on_axes || start.warp_parameter != best.process.found.warp_parameter) {
    Framed rival = fit_in(step, near, on_axes ? along_axes(near.metric) : near.metric, start);
    // The rotation was learned from these same results, which flatters its likelihood.
    const double allowance = on_axes ? static_cast<double>(near.origin.size()) / 2 : 0;
    if (rival.process.evidence + allowance > best.process.evidence) best = std::move(rival);
  }
  const fitting::LocalStart& found = best.process.found;
  descent.warp_parameter = found.warp_parameter;
  descent.length_scale = found.length_scale;
  descent.signal_variance = found.signal_variance;
  descent.noise_variance = found.noise_variance;
  ++descent.fits;
  return best;
}

/// The scatter of the better half of the results about the incumbent, weighted by rank.
Matrix scatter_of_better(const Neighbourhood& near, const LinearMap& map) {
  Vector gains = near.losses;
  for (double& gain : gains) gain = -gain;
  const Matrix rows =
      map(space::take_rows(near.offsets, propose::highest_rows(gains, near.size() / 2)));
  return dense::product(rows.view().transposed(),
                        dense::scaled_rows(rows, search::Cmaes::weights(rows.rows())));
}

/// The curvature of the mean about the incumbent, by differences over `reach` along the scaled
/// axes.
Matrix curvature(const Step& step, const model::Surrogate& model, double reach) {
  const std::span<const double> lengths = model.length_scales();
  const Matrix axes =
      dense::scaled_columns(LinearMap::identity(std::ssize(lengths)).entries, lengths);
  const auto slopes_at = [&](double distance) {
    return dense::scaled_columns(
        model.predict_gradients(step.context, dense::scaled(axes, distance)).mean_gradient,
        lengths);
  };
  const Matrix ahead = slopes_at(reach);
  const Matrix behind = slopes_at(-reach);
  Matrix result(axes.rows(), axes.rows());
  for (Index i = 0; i < axes.rows(); ++i) {
    for (Index j = 0; j < axes.rows(); ++j)
      result(i, j) = (ahead(i, j) - behind(i, j)) + (ahead(j, i) - behind(j, i));
  }
  return result;
}

/// The factors that draw some stretches a little toward 1, and make their product 1.
Vector rounding_factors(Vector stretches) {
  const auto size = static_cast<double>(stretches.size());
  const double forgotten = std::clamp(tuned::metric_forgetting / (size * size),
                                      tuned::min_metric_forgetting, tuned::max_metric_forgetting);
  for (double& stretch : stretches) stretch = std::log(stretch);
  const double mean = std::accumulate(stretches.begin(), stretches.end(), 0.0) / size;
  for (double& stretch : stretches)
    stretch = std::exp(-forgotten * stretch - (1 - forgotten) * mean);
  return stretches;
}

/// The model's metric for the next step: turned to the axes of the curvature and of the better
/// results by turns, and drawn a little toward a round one.
Matrix next_metric(const Turn& turn, const Neighbourhood& near, const model::Surrogate& model,
                   const LinearMap& metric, double reach) {
  const Matrix& entries = metric.entries;
  if (!metric.rotates())
    return dense::scaled_columns(entries, rounding_factors({entries.begin(), entries.end()}));
  const Matrix axes =
      dense::spectrum(turn.state.descent.fits % 2 == 0 ? curvature(turn.step, model, reach)
                                                       : scatter_of_better(near, metric))
          .vectors;
  const Matrix turned = dense::product(entries, axes.view().transposed());
  auto [stretches, directions] =
      dense::spectrum(dense::product(turned.view().transposed(), turned));
  const double shortest = stretches.back() / tuned::max_metric_condition;
  for (double& stretch : stretches) stretch = std::sqrt(std::max(stretch, shortest));
  return dense::product(
      turned, dense::product(directions.view().transposed(),
                             dense::scaled_rows(directions, rounding_factors(stretches))));
}

/// The model's lower confidence bound on the unit ball, which stands for the points within reach.
struct BoundInBall {
  const Context& context;
  const Framed& fitted;
  const Matrix& origin;
  LinearMap to_offsets;
  double weight;  ///< Of the standard error.

  /// Outside the ball a point stands for its projection.
  [[nodiscard]] Matrix coordinates(MatrixView<const double> ball) const {
    Vector factors = dense::row_norms(ball);
    for (double& factor : factors) factor = 1 / std::max(factor, 1.0);
    Matrix result = dense::shifted(to_offsets(dense::scaled_rows(Matrix(ball), factors)), origin);
    for (double& coordinate : result) coordinate = std::clamp(coordinate, 0.0, 1.0);
    return result;
  }

  void operator()(MatrixView<const double> ball, std::span<double> values,
                  MatrixView<double> gradients) const {
    const Matrix at = coordinates(ball);
    const model::PredictionGradients prediction = fitted.process.response.predict(
        context, fitted.frame(dense::shifted(at, origin, -1)), true);
    Matrix slopes = prediction.mean_gradient;
    for (Index k = 0; k < slopes.size(); ++k)
      slopes[k] -= weight * prediction.standard_error_gradient[k];
    slopes = fitted.frame.transposed()(std::move(slopes));
    for (Index k = 0; k < slopes.size(); ++k) {
      if (slopes[k] > 0 ? at[k] <= 0 : at[k] >= 1) slopes[k] = 0;  // it leads out of the cube
    }
    slopes = to_offsets.transposed()(std::move(slopes));
    for (Index i = 0; i < ball.rows; ++i) {
      // Outside the ball the slope is along its surface, and a penalty draws the point back.
      const std::span<const double> point = ball.row(i);
      const double length = std::max(dense::norm(point), 1.0);
      const double excess = length - 1;
      const double outward =
          excess > 0 ? std::inner_product(point.begin(), point.end(), slopes.row(i).begin(), 0.0)
                     : 0;
      const double pull = 2 * tuned::ball_penalty * excess - outward / (length * length);
      for (Index j = 0; j < ball.columns; ++j)
        gradients(i, j) = (slopes(i, j) + pull * point[j]) / length;
      values[i] = prediction.mean[i] - weight * prediction.standard_error[i] +
                  tuned::ball_penalty * excess * excess;
    }
  }
};

/// The bound's minima, shorter steps toward them in case those break a constraint, and random ones.
Matrix steps_in_ball(const BoundInBall& bound, runtime::Random& random) {
  const Index size = bound.origin.size();
  Matrix steps = dense::scaled(dense::standard_normals(tuned::local_candidates, size, random),
                               1 / std::sqrt(2 * size));
  const Matrix starts = dense::scaled(Matrix(steps.view().slice_rows(0, tuned::local_starts)), 0.5);
  const auto minima = search::lbfgs(space::Domain(size, {.low = -2, .high = 2}), std::cref(bound),
                                    starts, tuned::local_search);
  for (Index i = 0; i < tuned::step_halvings * std::ssize(minima); ++i) {
    for (Index j = 0; j < size; ++j)
      steps(i, j) = minima[i / tuned::step_halvings].point[j] / (1 << (i % tuned::step_halvings));
  }
  return steps;
}

}  // namespace

Choices local_process_arm(const Turn& turn) {
  const Step& step = turn.step;
  const Landscape& landscape = turn.landscape;
  Descent& descent = turn.state.descent;
  const Index size = std::ssize(landscape.axes());
  const double rows = std::min(tuned::local_rows_few.at(size), tuned::local_rows_many.at(size));
  const Neighbourhood near(
      turn, std::clamp(static_cast<Index>(rows), tuned::min_local_rows, tuned::max_local_rows));
  // Repeats of one point have no scale.
  if (near.size() < tuned::min_local_results || !(dense::norm(near.offsets) > 0)) return {};
  const Framed fitted = likeliest_model(step, near, descent);
  const fitting::Response& response = fitted.process.response;

  // In the metric's coordinates every length scale is 1.
  const LinearMap unscale = LinearMap{Matrix(as_row(response.model->length_scales()))}.inverse();
  const LinearMap metric{unscale(fitted.frame.entries)};
  const double reach = near.radius(metric) * descent.reach[Arm::local];
  const Matrix next = next_metric(turn, near, *response.model, metric, reach);
  descent.metric.assign(next.begin(), next.end());

  const double weight = std::clamp(tuned::local_optimism.at(size), tuned::optimism, 1.0);
  const BoundInBall bound{
      step.context, fitted, near.origin, {dense::scaled(metric.inverse().entries, reach)}, weight};
  Nominees nominees{landscape.points_at(bound.coordinates(steps_in_ball(bound, turn.step.random)))};
  const Matrix with_incumbent =
      landscape.coordinates_of(space::join_rows(nominees.units, as_row(landscape.base())));
  const model::Prediction prediction =
      response.predict(step.context, fitted.frame(dense::shifted(with_incumbent, near.origin, -1)));
  for (Index i = 0; i < nominees.units.rows(); ++i) {
    const double mean = prediction.mean[i];
    const double error = prediction.standard_error[i];
    nominees.merits.push_back(mean - weight * error);
    nominees.losses.push_back(response.warp.undo(mean));
    nominees.loss_errors.push_back(response.warp.undo_error(mean, error));
    nominees.standard_errors.push_back(error);
  }
  Choices choices =
      landscape.pick(nominees, turn.count, prediction.mean.back(), landscape.admission());
  if (!choices.empty() || !landscape.persists() || step.in_company()) return choices;
  // A model that promises nothing may have the wrong frame, so it asks where it is least sure.
  for (Index i = 0; i < nominees.units.rows(); ++i)
    nominees.merits[i] =
        prediction.mean[i] - tuned::probing_optimism * prediction.standard_error[i];
  return landscape.pick(nominees, 1, HUGE_VAL, {});
}

}  // namespace bogeo::strategy::automatic
