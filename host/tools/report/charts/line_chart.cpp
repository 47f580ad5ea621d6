#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/tools/report/charts/canvas.hpp"

namespace bogeo::report {
namespace {

constexpr Index points_per_chart = 3000;

/// A series as it is drawn.
struct Layer {
  const Series& series;
  int color;
  std::vector<Index> drawn;  ///< The indices of its points that are left after thinning.

  [[nodiscard]] bool is_dots() const {
    return series.style == Style::dots || series.style == Style::marks;
  }
  [[nodiscard]] bool is_level() const {
    return series.style == Style::dashed && series.y.size() == 2 && series.y[0] == series.y[1];
  }
  [[nodiscard]] bool has_point(Index i) const {
    return std::isfinite(series.x[i]) && std::isfinite(series.y[i]);
  }
  [[nodiscard]] bool has_band(Index i) const {
    return i < std::ssize(series.low) && std::isfinite(series.low[i]) &&
           std::isfinite(series.high[i]);
  }
};

/// Keeps both ends, and from each stretch its lowest and highest value. A cloud of dots keeps a
/// sample of the ordinary ones too.
void thin(Layer& layer, Index max_points) {
  std::vector<Index>& all = layer.drawn;
  all.resize(std::min(layer.series.x.size(), layer.series.y.size()));
  std::iota(all.begin(), all.end(), 0);
  if (layer.is_dots() || std::ssize(all) > max_points)
    std::erase_if(all, [&](Index i) { return !layer.has_point(i); });
  const Index count = std::ssize(all);
  if (count <= max_points) return;

  const Index stretches = layer.is_dots() ? max_points / 20 : max_points / 2;
  std::vector<Index> kept{all.front(), all.back()};
  for (Index i = 0; i < stretches; ++i) {
    const auto [lowest, highest] = std::minmax_element(
        all.begin() + i * count / stretches, all.begin() + (i + 1) * count / stretches,
        [&](Index a, Index b) { return layer.series.y[a] < layer.series.y[b]; });
    kept.insert(kept.end(), {*lowest, *highest});
  }
  const Index ordinary = max_points - 2 * stretches;
  for (Index i = 0; i < ordinary; ++i) kept.push_back(all[i * count / ordinary]);
  std::sort(kept.begin(), kept.end());
  all.assign(kept.begin(), std::unique(kept.begin(), kept.end()));
}

std::string dots_of(const Layer& layer, std::span<const Position> centres, bool crowded) {
  if (layer.series.style == Style::marks) return discs(centres, 3.3, false);
  return crowded ? group(R"(stroke-opacity="0.4")", discs(centres, 1.3, true))
                 : group(R"(fill-opacity="0.6")", discs(centres, 2.4, false));
}

std::string line_of(const Layer& layer, const std::string& path) {
  if (path.empty()) return "";
  constexpr std::array patterns{"none", "8 3", "2 3"};  // for colours that come round again
  const bool dashed = layer.series.style == Style::dashed;
  return fmt::format(
      R"(<path d="{}" fill="none" stroke-width="{}" stroke-dasharray="{}" stroke-linejoin="round"/>)",
      path, dashed ? 1.2 : 1.7,
      dashed ? "5 4" : patterns[layer.color / palette_size % patterns.size()]);
}

std::string layer_elements(const Layer& layer, const PlotFrame& frame, bool crowded) {
  const Series& series = layer.series;
  std::vector<Position> dots;
  std::string lines;
  std::string bands;
  for (auto next = layer.drawn.begin(); next != layer.drawn.end();) {
    std::vector<Position> line, lower, upper;  // up to the next gap
    for (; next != layer.drawn.end() && layer.has_point(*next); ++next) {
      const double x = frame.x(series.x[*next]);
      if (series.style == Style::steps && !line.empty()) line.push_back({x, line.back().y});
      line.push_back({x, frame.y(series.y[*next])});
      if (!layer.has_band(*next)) continue;
      lower.push_back({x, frame.y(series.low[*next])});
      upper.push_back({x, frame.y(series.high[*next])});
    }
    if (next != layer.drawn.end()) ++next;
    if (layer.is_dots() || line.size() == 1) {
      dots.insert(dots.end(), line.begin(), line.end());
      continue;
    }
    lines += path_through(line);
    lower.insert(lower.end(), upper.rbegin(), upper.rend());
    bands += path_through(lower);
  }
  if (!bands.empty()) bands = fmt::format(R"(<path d="{}" fill-opacity="0.16"/>)", bands);
  return colored(layer.color, bands + line_of(layer, lines) + dots_of(layer, dots, crowded));
}

/// The points of all series that lie within one unit of the drawing's width.
struct TipColumn {
  double x = NAN;
  std::string title{};
  std::vector<Index> points{};  ///< One for each series, or -1.
};

std::vector<TipColumn> tip_columns(const std::vector<Layer>& layers, const PlotFrame& frame) {
  std::vector<TipColumn> columns(std::lround(frame.right) + 1);
  const auto column_at = [&](double x) -> TipColumn& {
    return columns[std::lround(std::clamp(frame.x(x), 0.0, frame.right))];
  };
  for (const Layer& layer : layers) {
    for (const Index i : layer.drawn) {
      const double x = layer.series.x[i];
      if (!layer.has_point(i) || layer.is_level() || !column_at(x).points.empty()) continue;
      column_at(x) = {x, layer.series.title_of ? layer.series.title_of(i) : number_label(x, 5),
                      std::vector<Index>(layers.size(), -1)};
    }
  }
  // Thinning keeps other points of each series, so the values come from the whole ones.
  for (std::size_t k = 0; k < layers.size(); ++k) {
    const Series& series = layers[k].series;
    for (Index i = 0; i < std::min(std::ssize(series.x), std::ssize(series.y)); ++i) {
      TipColumn& column = column_at(series.x[i]);
      if (layers[k].has_point(i) && !column.points.empty() &&
          (column.points[k] < 0 || series.x[i] == column.x))
        column.points[k] = i;
    }
  }
  std::erase_if(columns, [](const TipColumn& column) { return column.points.empty(); });
  return columns;
}

TipTable column_tips(const std::vector<Layer>& layers, const PlotFrame& frame) {
  const bool titled = !layers.empty() && layers[0].series.title_of;
  TipTable table{{titled ? "" : frame.x.axis.label}, {""}};
  for (const Layer& layer : layers) {
    table[0].push_back(layer.series.name);
    table[1].push_back(color_class(layer.color));
  }
  for (const TipColumn& column : tip_columns(layers, frame)) {
    std::vector<std::string> row{coordinate(frame.x(column.x)), "", column.title};
    for (std::size_t k = 0; k < layers.size(); ++k) {
      const Series& series = layers[k].series;
      const Index i = layers[k].is_level() ? 0 : column.points[k];
      row.push_back(i < 0 ? "" : number_label(series.y[i], 6));
      if (i < 0 || layers[k].is_level()) continue;
      row[1] += (row[1].empty() ? "" : " ") + coordinate(frame.y(series.y[i]));
      if (layers[k].has_band(i)) {
        row.back() += fmt::format(" ({} to {})", number_label(series.low[i], 4),
                                  number_label(series.high[i], 4));
      }
      if (series.x[i] != column.x) row.back() += " at " + number_label(series.x[i], 5);
    }
    table.push_back(std::move(row));
  }
  return table;
}

TipTable dot_tips(const Layer& layer, const PlotFrame& frame) {
  const Series& series = layer.series;
  TipTable table{{series.name, frame.x.axis.label, frame.y.axis.label}, {color_class(layer.color)}};
  for (const Index i : layer.drawn) {
    table.push_back({coordinate(frame.x(series.x[i])), coordinate(frame.y(series.y[i])),
                     series.title_of(i), number_label(series.x[i], 5),
                     number_label(series.y[i], 5)});
  }
  return table;
}

}  // namespace

Drawing draw(const LineChart& chart, double width) {
  // Thinning only the largest cloud of a scatter would overstate the others.
  const Index max_points =
      chart.scatter
          ? 4096
          : std::max<Index>(100, points_per_chart / std::max<Index>(2, std::ssize(chart.series)));
  Canvas canvas(width);
  std::vector<Layer> layers;
  std::vector<double> xs;
  std::vector<double> ys = chart.y_span;
  bool crowded = false;
  for (const Series& series : chart.series) {
    const int color = series.color < 0 ? static_cast<int>(layers.size()) : series.color;
    Layer& layer = layers.emplace_back(Layer{series, color, {}});
    thin(layer, max_points);
    crowded = crowded || (layer.is_dots() && layer.drawn.size() > 400);
    xs.insert(xs.end(), series.x.begin(), series.x.end());
    for (const auto* part : {&series.y, &series.low, &series.high})
      ys.insert(ys.end(), part->begin(), part->end());
    if (series.name.empty()) continue;
    canvas.add_legend(series.name,
                      colored(color, layer.is_dots() ? discs(std::array{Position{15, 0}}, 3, false)
                                                     : line_of(layer, "M0 0h20")));
  }
  if (chart.shares) ys = {0, 1};
  const PlotFrame frame =
      canvas.add_frame(axis_around(xs, chart.x_label, chart.log_x, chart.scatter ? 0.05 : 0.015),
                       axis_around(ys, chart.y_label, chart.log_y, 0.05),
                       (chart.scatter ? 250 : 190) / (width - 60));
  for (const Layer& layer : layers) {
    canvas.add(layer_elements(layer, frame, crowded));
    if (chart.scatter && layer.is_dots()) canvas.add_tips("points", dot_tips(layer, frame));
  }
  if (!chart.scatter) canvas.add_tips("columns", column_tips(layers, frame));
  return std::move(canvas).finish(frame.bottom + 40);
}

}  // namespace bogeo::report
