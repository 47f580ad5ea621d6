#include "host/optimize/sensing/settings.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/ops/checks.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/job.hpp"
#include "host/models/surrogates/choices.hpp"

namespace bogeo {
namespace {

constexpr std::array observation_names{"point", "window", "gradient", "disc", "weights"};
constexpr std::array policy_names{"gp-dc", "random", "narrowest"};

}  // namespace

Observation parse_observation(std::string_view name) {
  return model::parse_choice<Observation>("observation", name, observation_names);
}

Policy parse_policy(std::string_view name) {
  return model::parse_choice<Policy>("policy", name, policy_names);
}

std::string_view name_of(Observation observation) {
  return observation_names.at(static_cast<std::size_t>(observation));
}

std::string_view name_of(Policy policy) {
  return policy_names.at(static_cast<std::size_t>(policy));
}

namespace sensing {
namespace {

constexpr Index max_nodes = 4096;
constexpr Index max_widths = 64;
constexpr Index max_draws = 20'000;

void check_bounds(const Context& context, MatrixView<const double> bounds) {
  require(bounds.memory == Memory::host && bounds.batch == 1 && bounds.columns == 2 &&
              (bounds.rows == 1 || bounds.rows == 2),
          "Estimator: bounds is {} x {}, but must be 1 x 2 for a curve or 2 x 2 for a surface",
          bounds.rows, bounds.columns);
  ops::require_finite(context, "Estimator", "bounds", bounds);
  for (Index axis = 0; axis < bounds.rows; ++axis) {
    const double length = bounds(axis, 1) - bounds(axis, 0);
    require(length > 0, "Estimator: bounds has {} to {} in row {}, but low must be below high",
            bounds(axis, 0), bounds(axis, 1), axis);
    require(length > std::max(1e-100, 1e-11 * std::abs(bounds(axis, 0))) && length < 1e100,
            "Estimator: bounds has {} to {} in row {}, which is too extreme; shift or rescale it",
            bounds(axis, 0), bounds(axis, 1), axis);
  }
}

std::vector<Index> mesh_sides(MatrixView<const double> bounds, std::vector<Index> sides) {
  const Index last = bounds.rows - 1;
  const double aspect = (bounds(0, 1) - bounds(0, 0)) / (bounds(last, 1) - bounds(last, 0));
  require(aspect <= 50 && aspect >= 1.0 / 50,
          "Estimator: one side of the bounds is {:.3g} times the other, and the limit is 50. Discs "
          "are round, so both coordinates need one unit; if they have none, scale them to [0, 1]",
          std::max(aspect, 1 / aspect));
  if (sides.empty() && bounds.rows == 1) return {120};
  if (sides.empty())
    return {std::lround(1 + 29 * std::sqrt(aspect)), std::lround(1 + 29 / std::sqrt(aspect))};

  if (sides.size() == 1) sides.resize(bounds.rows, Index{sides[0]});
  require(std::ssize(sides) == bounds.rows,
          "Estimator: mesh has {} numbers, but there are {} coordinates", sides.size(),
          bounds.rows);
  double nodes = 1;
  for (const Index side : sides) {
    require(side >= Mesh::min_side, "Estimator: mesh = {}, but a side needs at least {} nodes",
            side, Mesh::min_side);
    nodes *= static_cast<double>(side);
  }
  require(nodes <= max_nodes, "Estimator: the mesh has {} nodes, but the limit is {}", nodes,
          max_nodes);
  return sides;
}

/// The paper's, for a domain of the same size as its unit interval or square.
std::vector<double> default_widths(const Mesh& mesh, Observation observation) {
  if (observation == Observation::point) return {0};
  std::vector<double> widths{0, 0.0875, 0.175, 0.2625, 0.35, 0.4375, 0.525, 0.6125, 0.7};
  if (observation == Observation::gradient)
    widths = {0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7};
  if (observation == Observation::disc) widths = {0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4};
  const double side = std::sqrt(mesh.length(0) * mesh.length(mesh.dimension() - 1));
  for (double& width : widths) width *= side;
  return widths;
}

void check_kind(std::string_view function, const Mesh& mesh, Observation observation) {
  require(
      observation != Observation::weights,
      "{}: an observation by weights has no position or width; add it with its points and weights",
      function);
  const bool surface = mesh.dimension() == 2;
  require(observation == Observation::point || surface == (observation == Observation::disc),
          "{}: a {} observation makes no sense on a {}; use {}", function, name_of(observation),
          surface ? "surface" : "curve", surface ? "disc" : "window or gradient");
}

void check_width(std::string_view function, const Mesh& mesh, Observation observation,
                 double width) {
  const double least = observation == Observation::gradient ? 1e-6 * mesh.extent() : 0;
  const double most = observation == Observation::point ? 0 : 4 * mesh.extent();
  require(width >= least && width <= most,
          "{}: width = {}, but that of a {} must be from {:g} to {:g}", function, width,
          name_of(observation), least, most);
}

}  // namespace

EstimatorOptions settled_options(const Context& context, MatrixView<const double> bounds,
                                 EstimatorOptions options) {
  check_bounds(context, bounds);
  options.mesh = mesh_sides(bounds, options.mesh);
  const Mesh mesh(bounds, options.mesh);
  const Observation observation =
      options.observation.value_or(bounds.rows == 1 ? Observation::window : Observation::disc);
  check_kind("Estimator", mesh, observation);
  options.observation = observation;

  std::vector<double>& widths = options.widths;
  if (widths.empty()) widths = default_widths(mesh, observation);
  for (const double width : widths) check_width("Estimator", mesh, observation, width);
  std::sort(widths.begin(), widths.end());
  widths.erase(std::unique(widths.begin(), widths.end()), widths.end());
  require(std::ssize(widths) <= max_widths, "Estimator: there are {} widths, but the limit is {}",
          widths.size(), max_widths);

  const Index draws = options.draws.value_or(observation == Observation::window ? 200 : 300);
  require(draws >= 4 && draws <= max_draws, "Estimator: draws = {}, but it must be from 4 to {}",
          draws, max_draws);
  options.draws = draws;
  require(options.exponent > 0 && options.exponent < 2,
          "Estimator: exponent = {}, but it must be strictly between 0 and 2", options.exponent);
  return options;
}

void check_probe(std::string_view function, const Mesh& mesh, const Probe& probe) {
  check_kind(function, mesh, probe.observation);
  check_width(function, mesh, probe.observation, probe.width);
  require(std::ssize(probe.position) == mesh.dimension(),
          "{}: the position has {} coordinates, but must have {}", function, probe.position.size(),
          mesh.dimension());
  for (Index axis = 0; axis < mesh.dimension(); ++axis) {
    require(probe.position[axis] >= mesh.low(axis) && probe.position[axis] <= mesh.high(axis),
            "{}: coordinate {} of the position is {}, but must be from {} to {}", function, axis,
            probe.position[axis], mesh.low(axis), mesh.high(axis));
  }
}

Array<double> checked_points(const Context& context, std::string_view function, const Mesh& mesh,
                             MatrixView<const double> points) {
  require(points.batch == 1 && points.columns == mesh.dimension(),
          "{}: points has {} columns, but must have {}", function, points.columns,
          mesh.dimension());
  ops::require_finite(context, function, "points", points);
  return runtime::Job(context, 0, points.memory).fetch(points);
}

}  // namespace sensing
}  // namespace bogeo
