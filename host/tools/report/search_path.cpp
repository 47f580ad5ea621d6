#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

using analysis::Run;

constexpr Index mesh_points = 121;

double variance_over(const Run& run, Index parameter, std::span<const Index> steps) {
  Curve values;
  for (const Index step : steps) values.push_back(run.unit(step, parameter));
  const double mean = analysis::mean_of(values);
  for (double& value : values) value = (value - mean) * (value - mean);
  return analysis::mean_of(values);
}

/// The two parameters on which the best quarter of the trials agree most; numeric ones first.
std::pair<Index, Index> most_concentrated_parameters(const Run& run) {
  std::vector<Index> steps(run.steps());
  std::iota(steps.begin(), steps.end(), 0);
  std::erase_if(steps, [&](Index step) { return std::isnan(run.losses[step]); });
  std::stable_sort(steps.begin(), steps.end(),
                   [&](Index a, Index b) { return run.losses[a] < run.losses[b]; });
  const auto best = std::span(steps).first(std::min(steps.size(), steps.size() / 4 + 2));
  std::vector<std::tuple<bool, double, Index>> ranked;
  for (Index j = 0; j < run.unit.columns(); ++j) {
    const double ratio = variance_over(run, j, best) / variance_over(run, j, steps);
    const Parameter& parameter = run.trace.parameters[j];
    const bool coarse = !parameter.choices.empty() || (parameter.type == Parameter::Type::integer &&
                                                       parameter.high - parameter.low < 4);
    ranked.emplace_back(coarse, std::isnan(ratio) ? INFINITY : ratio, j);
  }
  std::sort(ranked.begin(), ranked.end());
  return std::minmax(std::get<Index>(ranked[0]), std::get<Index>(ranked[1]));
}

/// The axis also takes in whatever lies outside the bounds.
Axis axis_of(const Run& run, Index place) {
  const Parameter& parameter = run.trace.parameters[place];
  if (!parameter.choices.empty()) return axis_of_choices(parameter);
  Axis axis{parameter.name, parameter.low, parameter.high, parameter.log};
  const auto take_in = [&](double value) {
    axis.low = std::fmin(axis.low, value);
    axis.high = std::fmax(axis.high, value);
  };
  for (Index step = 0; step < run.steps(); ++step) take_in(run.trial(step).params[place]);
  for (Index i = 0; i < run.optima.rows(); ++i) take_in(run.optima(i, place));
  return axis;
}

double mesh_point(const Axis& axis, Index i, Index count) {
  return std::lerp(axis.low, axis.high, static_cast<double>(i) / (count - 1));
}

Array<double> function_on_mesh(const Benchmark& function, const Axis& x, const Axis& y) {
  Array<double> field(mesh_points, mesh_points);
  for (Index i = 0; i < mesh_points; ++i) {
    for (Index j = 0; j < mesh_points; ++j)
      field(i, j) = function(Point{mesh_point(x, j, mesh_points), mesh_point(y, i, mesh_points)});
  }
  return field;
}

double radius_along(const Parameter& parameter, double radius) {
  return parameter.log ? radius * std::log10(parameter.high / parameter.low)
                       : radius * parameter.high - radius * parameter.low;
}

std::string trial_note(const Run& run, Index step) {
  const Trial& trial = run.trial(step);
  return fmt::format("{}: {}{}", analysis::trial_title(run, step), io::brief(trial.value),
                     trial.feasible() ? "" : ", infeasible");
}

MapChart path_map(const Run& run) {
  const auto [across, up] = most_concentrated_parameters(run);
  const auto mark = [x = across, y = up](Marks& marks, std::span<const double> point,
                                         std::string note) {
    marks.x.push_back(point[x]);
    marks.y.push_back(point[y]);
    marks.notes.push_back(std::move(note));
  };
  const bool whole = run.unit.columns() == 2;
  MapChart chart{.caption = {"Search path", "Each dot is a trial, darker if later."},
                 .x = axis_of(run, across),
                 .y = axis_of(run, up),
                 .shading = Shading::contours};
  if (whole && run.function) {
    chart.field = function_on_mesh(*run.function, chart.x, chart.y);
    chart.field_label = run.function->name();
  }
  Marks& trials = chart.marks.emplace_back(Marks{"Trials"});
  for (Index step = 0; step < run.steps(); ++step)
    mark(trials, run.trial(step).params, trial_note(run, step));

  Marks optima{"Optimum", Marker::optimum};
  for (Index i = 0; i < run.optima.rows(); ++i) mark(optima, run.optima.row(i), "Optimum");
  if (!optima.x.empty() && run.categorical.empty()) {
    optima.x_radii.assign(optima.x.size(),
                          radius_along(run.trace.parameters[across], run.metrics.radius));
    optima.y_radii.assign(optima.x.size(),
                          radius_along(run.trace.parameters[up], run.metrics.radius));
    chart.caption.reading += whole ? " Trials inside a dashed ball are near its optimum."
                                   : " Only trials inside a dashed ball can be near its optimum.";
  }
  Marks leaders{"Best of a good region", Marker::ring};
  for (const analysis::Cluster& region : run.regions)
    mark(leaders, run.trial(region.leader).params, trial_note(run, region.leader));
  if (run.objectives.size() > 1) leaders.name = "On the Pareto front";
  for (const Index step : run.front.steps)
    mark(leaders, run.trial(step).params, trial_note(run, step));
  chart.marks.push_back(optima.x.empty() ? std::move(leaders) : std::move(optima));
  if (!whole)
    chart.caption.reading += fmt::format(
        " Of the {} parameters, the best trials agree most on these two.", run.unit.columns());
  return chart;
}

/// With one parameter, the value takes the place of the second.
MapChart path_along_line(const Run& run) {
  MapChart chart{.caption = {"Search path", "Each dot is a trial at its value, darker if later."},
                 .x = axis_of(run, 0),
                 .y = {run.trace.objective, INFINITY, -INFINITY}};
  const auto mark = [&](Marks& marks, double x, double y) {
    marks.x.push_back(x);
    marks.y.push_back(y);
    chart.y.low = std::min(chart.y.low, y);
    chart.y.high = std::max(chart.y.high, y);
  };
  Marks trials{"Trials"};
  for (Index step = 0; step < run.steps(); ++step) {
    mark(trials, run.trial(step).params[0], run.trial(step).value);
    trials.notes.push_back(trial_note(run, step));
  }
  Marks optima{"Optimum", Marker::optimum};
  for (Index i = 0; run.optimal_value && i < run.optima.rows(); ++i)
    mark(optima, run.optima(i, 0), *run.optimal_value);
  chart.marks = {trials};
  if (!optima.x.empty()) chart.marks.push_back(optima);
  return chart;
}

}  // namespace

Axis axis_of_choices(const Parameter& parameter) {
  // Longer names, such as those of molecules, could not be told apart on an axis.
  const auto is_long = [](const std::string& name) { return name.size() > 11; };
  return {parameter.name,
          -0.5,
          std::ssize(parameter.choices) - 0.5,
          false,
          parameter.choices,
          std::ranges::any_of(parameter.choices, is_long)};
}

void add_search_path(Page& page, const Run& run, const std::string& title_suffix) {
  MapChart chart = run.unit.columns() == 1 ? path_along_line(run) : path_map(run);
  chart.caption.title += title_suffix;
  if (chart.x.numbered || chart.y.numbered)
    chart.caption.reading += " Long names go by their numbers.";
  page.add(chart);
  if (!run.visits.empty()) {
    page.add({"Optima" + title_suffix,
              fmt::format("Near means within a radius of {}.", io::brief(run.metrics.radius, 3))},
             analysis::visit_table(run));
  } else if (!run.regions.empty()) {
    page.add({"Good regions" + title_suffix,
              fmt::format("Trials with a value of {} or {}, grouped around the best of them.",
                          io::brief(run.signed_for_loss(run.good_loss), 4),
                          run.trace.maximize ? "more" : "less")},
             analysis::region_table(run));
  }
}

}  // namespace bogeo::report
