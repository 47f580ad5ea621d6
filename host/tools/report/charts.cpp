#include "host/tools/report/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace bogeo::report {
namespace {

constexpr Index points_per_chart = 3000;
constexpr Index max_marks = 3000;

Json rounded(std::span<const double> values, int digits) {
  Json items = Json::array();
  for (double value : values) {
    const std::string text = fmt::format("{:.{}g}", value, digits);
    std::from_chars(text.data(), text.data() + text.size(), value);
    items.push_back(value);
  }
  return items;
}

/// Enough digits to tell values apart by a millionth of their range, and no fewer than a tip shows.
Json numbers_json(std::span<const double> values) {
  double low = INFINITY;
  double high = -INFINITY;
  for (const double value : values) {
    if (std::isfinite(value))
      std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
  }
  const double size = std::max(std::abs(low), std::abs(high));
  const double hidden = high > low ? std::log10(size / (high - low)) : 0;
  return rounded(values, size > 1e300 ? 17 : 7 + static_cast<int>(std::clamp(hidden, 0.0, 10.0)));
}

template <class T>
std::vector<T> picked(const std::vector<T>& items, const std::vector<Index>& places) {
  std::vector<T> result;
  for (const Index place : places) {
    if (place < std::ssize(items)) result.push_back(items[place]);
  }
  return result;
}

/// Both ends, and from each stretch its lowest and highest value. A cloud of dots keeps a sample of
/// the ordinary ones too.
std::vector<Index> places_to_draw(const Series& series, Index most) {
  std::vector<Index> all(std::min(series.x.size(), series.y.size()));
  std::iota(all.begin(), all.end(), 0);
  if (is_dots(series.style) || std::ssize(all) > most)
    std::erase_if(all, [&](Index i) { return !std::isfinite(series.y[i]); });
  if (std::ssize(all) <= most) return all;

  const Index stretches = is_dots(series.style) ? most / 20 : most / 2;
  std::vector<Index> kept{all.front(), all.back()};
  for (Index i = 0; i < stretches; ++i) {
    const auto [lowest, highest] =
        std::minmax_element(all.begin() + i * std::ssize(all) / stretches,
                            all.begin() + (i + 1) * std::ssize(all) / stretches,
                            [&](Index a, Index b) { return series.y[a] < series.y[b]; });
    kept.insert(kept.end(), {*lowest, *highest});
  }
  const Index ordinary = most - 2 * stretches;
  for (Index i = 0; i < ordinary; ++i) kept.push_back(all[i * std::ssize(all) / ordinary]);
  std::sort(kept.begin(), kept.end());
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  return kept;
}

Json series_json(const Series& series, Index place) {
  constexpr std::array styles{"line", "steps", "dots", "dashed", "marks"};
  return Json::object({{"name", series.name},
                       {"style", styles[static_cast<int>(series.style)]},
                       {"color", series.color < 0 ? place : series.color},
                       {"x", numbers_json(series.x)},
                       {"y", numbers_json(series.y)},
                       {"low", numbers_json(series.low)},
                       {"high", numbers_json(series.high)}});
}

Json axis_json(const Axis& axis) {
  return Json::object({{"label", axis.label},
                       {"low", axis.low},
                       {"high", axis.high},
                       {"log", axis.log},
                       {"categories", axis.categories},
                       {"numbered", axis.numbered}});
}

Json marks_json(const Marks& marks) {
  constexpr std::array markers{"path", "optimum", "ring"};
  return Json::object({{"name", marks.name},
                       {"marker", markers[static_cast<int>(marks.marker)]},
                       {"x", numbers_json(marks.x)},
                       {"y", numbers_json(marks.y)},
                       {"notes", marks.notes},
                       {"xRadii", numbers_json(marks.x_radii)},
                       {"yRadii", numbers_json(marks.y_radii)}});
}

Json field_json(const MapChart& chart) {
  if (chart.field.empty()) return {};
  return Json::object({{"label", chart.field_label},
                       {"contours", chart.shading == Shading::contours},
                       {"low", chart.field_low},
                       {"high", chart.field_high},
                       {"blockRows", !chart.y.categories.empty()},
                       {"blockColumns", !chart.x.categories.empty()},
                       {"rows", chart.field.rows()},
                       {"columns", chart.field.columns()},
                       {"values", numbers_json({chart.field.begin(), chart.field.end()})}});
}

}  // namespace

Axis widened(Axis axis) {
  const double air =
      axis.low < axis.high ? 0 : std::max(std::abs(axis.low) / 10, axis.log ? 0.0 : 0.5);
  axis.low -= air;
  axis.high += air;
  return axis;
}

double aspect_of(const MapChart& chart) {
  if (chart.field.empty() || !chart.x.categories.empty() || !chart.y.categories.empty()) return 1;
  return std::clamp(1.0 * chart.field.rows() / chart.field.columns(), 0.4, 1.6);
}

LineChart thinned(LineChart chart) {
  // Thinning only the largest cloud of a scatter would overstate the others.
  const Index most =
      chart.scatter
          ? 4096
          : std::max<Index>(100, points_per_chart / std::max<Index>(2, std::ssize(chart.series)));
  for (Series& series : chart.series) {
    const std::vector<Index> places = places_to_draw(series, most);
    for (auto* part : {&series.x, &series.y, &series.low, &series.high})
      *part = picked(*part, places);
  }
  return chart;
}

MapChart thinned(MapChart chart) {
  for (Marks& marks : chart.marks) {
    const Index count = std::min(std::ssize(marks.x), std::ssize(marks.y));
    std::vector<Index> places(std::min(count, max_marks));
    for (Index i = 0; i < std::ssize(places); ++i) places[i] = i * count / std::ssize(places);
    for (auto* part : {&marks.x, &marks.y, &marks.x_radii, &marks.y_radii})
      *part = picked(*part, places);
    marks.notes = picked(marks.notes, places);
  }
  return chart;
}

Json chart_json(const LineChart& chart) {
  std::vector<Json> series;
  for (const Series& one : chart.series) series.push_back(series_json(one, std::ssize(series)));
  return Json::object({{"kind", "lines"},
                       {"xLabel", chart.x_label},
                       {"yLabel", chart.y_label},
                       {"logX", chart.log_x},
                       {"logY", chart.log_y},
                       {"shares", chart.shares},
                       {"scatter", chart.scatter},
                       {"span", numbers_json(chart.y_span)},
                       {"series", series}});
}

Json chart_json(const BarChart& chart) {
  return Json::object({{"kind", "bars"},
                       {"label", chart.label},
                       {"legend", chart.legend},
                       {"names", chart.names},
                       {"values", numbers_json(chart.values)},
                       {"low", numbers_json(chart.low)},
                       {"high", numbers_json(chart.high)},
                       {"span", numbers_json(chart.span)}});
}

Json chart_json(const MapChart& chart) {
  std::vector<Json> marks;
  for (const Marks& some : chart.marks) marks.push_back(marks_json(some));
  return Json::object({{"kind", "map"},
                       {"x", axis_json(widened(chart.x))},
                       {"y", axis_json(widened(chart.y))},
                       {"aspect", aspect_of(chart)},
                       {"field", field_json(chart)},
                       {"marks", marks}});
}

Json chart_json(const CorrelationChart& chart) {
  return Json::object({{"kind", "correlations"},
                       {"names", chart.names},
                       {"values", rounded({chart.values.begin(), chart.values.end()}, 4)}});
}

}  // namespace bogeo::report
