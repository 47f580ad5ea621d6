#include "host/tools/report/estimate_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/tools/files/text.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::report {
namespace {

using problems::EstimateStep;
using problems::Field;

std::vector<double> standard_errors(const Prediction& map) {
  std::vector<double> errors = map.variance;
  for (double& error : errors) error = std::sqrt(error);
  return errors;
}

/// A level bar for a mean, or a tangent through the truth for a slope, then a gap.
void draw_measurement(const Field& field, const EstimateStep& step, Series& bars, Series& dots) {
  const double x = step.probe.position[0];
  const bool slope = step.probe.observation == Observation::gradient;
  const double y = slope ? field.value(step.probe.position) : step.value;
  dots.x.push_back(x);
  dots.y.push_back(y);
  if (step.probe.width == 0) return;
  for (const double side : {-0.5, 0.5}) {
    const double end =
        std::clamp(x + side * step.probe.width, field.bounds(0, 0), field.bounds(0, 1));
    bars.x.push_back(end);
    bars.y.push_back(slope ? y + step.value * (end - x) : y);
  }
  bars.x.push_back(x);
  bars.y.push_back(std::nan(""));
}

void add_curve_charts(Page& page, const Field& field, const Prediction& map,
                      const std::vector<EstimateStep>& steps) {
  const std::vector<double> x(field.grid.begin(), field.grid.end());
  const std::vector<double> errors = standard_errors(map);
  const Series truth{"Truth", x, field.truth, Style::line, 0};
  Series estimate{"Estimate", x, map.mean, Style::line, 1};
  for (std::size_t i = 0; i < x.size(); ++i) {
    estimate.low.push_back(map.mean[i] - 2 * errors[i]);
    estimate.high.push_back(map.mean[i] + 2 * errors[i]);
  }
  page.add(
      LineChart{{"Truth, estimate and uncertainty",
                 "The band is two standard errors either side; the truth should mostly lie in it."},
                "x",
                "value",
                {truth, estimate},
                false,
                true});

  Series bars{"Widths", {}, {}, Style::line, 2};
  Series dots{"Observations", {}, {}, Style::dots, 2};
  for (const EstimateStep& step : steps) draw_measurement(field, step, bars, dots);
  const bool slopes = steps.back().probe.observation == Observation::gradient;
  page.add(LineChart{{"Observations made",
                      slopes ? "Each line has the measured slope, and is as long as its width."
                             : "Each bar spans a window, at the height of the measured mean."},
                     "x",
                     "value",
                     {truth, bars, dots},
                     false,
                     true});
}

void add_surface_charts(Page& page, const Field& field, const Prediction& map,
                        const std::vector<EstimateStep>& steps) {
  const auto chart = [&](Caption caption, const std::vector<double>& values, const char* label) {
    return MapChart{std::move(caption),
                    {"x", field.bounds(0, 0), field.bounds(0, 1)},
                    {"y", field.bounds(1, 0), field.bounds(1, 1)},
                    Array<double>(as_rows(values, field.grid_columns)),
                    label};
  };
  const auto [low, high] = std::minmax_element(field.truth.begin(), field.truth.end());
  for (MapChart shared :
       {chart({"Truth", "The surface to be mapped."}, field.truth, "value"),
        chart({"Estimate", "The posterior mean, in the same colours."}, map.mean, "value")}) {
    shared.field_low = *low;
    shared.field_high = *high;
    page.add(shared);
  }
  page.add(chart({"Uncertainty", "The standard error of the estimate."}, standard_errors(map),
                 "standard error"));

  Marks discs{"Observations", Marker::ring};
  for (const EstimateStep& step : steps) {
    discs.x.push_back(step.probe.position[0]);
    discs.y.push_back(step.probe.position[1]);
    discs.x_radii.push_back(step.probe.width);
    discs.notes.push_back(fmt::format("step {}: radius {}, mean {}", step.probe.id + 1,
                                      io::brief(step.probe.width), io::brief(step.value)));
  }
  discs.y_radii = discs.x_radii;
  MapChart observed = chart(
      {"Observations made", "Each outline is one disc, round in x and y, measured as one mean."},
      field.truth, "value");
  observed.shading = Shading::contours;
  observed.marks = {discs};
  page.add(observed);
}

void add_step_charts(Page& page, const std::vector<EstimateStep>& steps) {
  Series scores{"R²", {}, {}};
  Series widths{"Width", {}, {}, Style::dots};
  for (const EstimateStep& step : steps) {
    scores.x.push_back(static_cast<double>(step.probe.id + 1));
    scores.y.push_back(step.r2);
    widths.y.push_back(step.probe.width);
  }
  widths.x = scores.x;
  page.add(LineChart{{"R² by step", "1 is a perfect map, and 0 is no better than the true mean."},
                     "step",
                     "R²",
                     {scores}});
  page.add(LineChart{
      {"Widths chosen", "Wide measurements find the outline, and narrow ones the detail."},
      "step",
      "width",
      {widths}});
}

}  // namespace

io::Rows estimate_rows(const Field& field, const std::vector<EstimateStep>& steps) {
  io::Rows rows{{"step", "x", "y", "width", "value", "r2"}};
  if (field.dimension() == 1) std::erase(rows.header, "y");
  for (const EstimateStep& step : steps) {
    std::vector<io::Cell>& row = rows.cells.emplace_back(1, step.probe.id + 1);
    row.insert(row.end(), step.probe.position.begin(), step.probe.position.end());
    row.insert(row.end(), {step.probe.width, step.value, step.r2});
  }
  return rows;
}

Page estimate_report(const Field& field, const Estimator& estimator,
                     const std::vector<EstimateStep>& steps) {
  const EstimatorOptions& options = estimator.options();
  const EstimatorFit fit = estimator.fit();
  Page page("Estimate of " + field.name,
            fmt::format("Policy {}, {} observations, seed {}", name_of(options.policy),
                        name_of(options.observation.value_or(Observation::point)), options.seed));
  page.add(std::vector<Headline>{
      {"R²", io::brief(steps.back().r2, 3), "of the final map"},
      {"Observations", std::to_string(steps.size())},
      {"Length scale", io::brief(fit.length_scale, 3), "fitted by leave-one-out"},
      {"Noise", io::brief(std::sqrt(fit.noise_variance), 3), "fitted standard deviation"}});
  const auto add_map_charts = field.dimension() == 1 ? add_curve_charts : add_surface_charts;
  add_map_charts(page, field, estimator.predict(field.grid), steps);
  add_step_charts(page, steps);
  page.add({"Steps", "Every observation, and the R² of the map that followed it."},
           estimate_rows(field, steps));
  return page;
}

}  // namespace bogeo::report
