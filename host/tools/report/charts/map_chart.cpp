#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/tools/report/charts/canvas.hpp"
#include "host/tools/report/charts/contours.hpp"

namespace bogeo::report {
namespace {

constexpr Index max_marks = 3000;

/// A field that is rough enough to take more is drawn from a coarser mesh.
constexpr std::size_t max_field_bytes = 800'000;

/// Along each axis, the page has the values of at most so many nodes of a field.
constexpr Index max_tip_nodes = 64;

constexpr std::array<std::uint32_t, 4> time_ramp{0xfee391, 0xfe9929, 0xcc4c02, 0x4d1a03};
constexpr std::array<std::uint32_t, 3> contour_ramp{0x7fb0d6, 0xc3dbec, 0xfafcfe};
constexpr std::array<std::uint32_t, 6> viridis{0x440154, 0x414487, 0x2a788e,
                                               0x22a884, 0x7ad151, 0xfde725};

/// With some room around its value, if it has only one.
Axis widened(Axis axis) {
  const double margin =
      axis.low < axis.high ? 0 : std::max(std::abs(axis.low) / 10, axis.log ? 0.0 : 0.5);
  axis.low -= margin;
  axis.high += margin;
  return axis;
}

double aspect_of(const MapChart& chart) {
  if (chart.field.empty() || !chart.x.categories.empty() || !chart.y.categories.empty()) return 1;
  return std::clamp(1.0 * chart.field.rows() / chart.field.columns(), 0.4, 1.6);
}

/// Up to `max_lines` of a field's `count` rows or columns, with both ends. A category has one at
/// either edge, so that it is drawn as a block.
std::vector<MeshLine> mesh_lines(const Scale& scale, Index count, Index max_lines) {
  std::vector<MeshLine> lines;
  if (!scale.axis.categories.empty() || count == 1) {
    for (Index i = 0; i < count; ++i) {
      for (const Index edge : {i, i + 1})
        lines.push_back({i, std::lerp(scale.from, scale.to, 1.0 * edge / count)});
    }
    return lines;
  }
  const Index kept = std::clamp<Index>(max_lines, 2, count);
  for (Index k = 0; k < kept; ++k) {
    const Index i = k * (count - 1) / (kept - 1);
    lines.push_back({i, std::lerp(scale.from, scale.to, i / (count - 1.0))});
  }
  return lines;
}

/// The lower edge of each band. Those of contours crowd towards the low values, where optima are.
std::vector<double> band_levels(Shading shading, const std::vector<double>& sorted, double low,
                                double high) {
  const bool contours = shading == Shading::contours;
  const int bands = contours ? 12 : high > low ? 32 : 1;
  std::vector<double> levels{sorted.front()};
  for (int i = 1; i < bands; ++i) {
    const double share = static_cast<double>(i) / bands;
    levels.push_back(contours ? sorted[static_cast<Index>(std::pow(share, 1.8) * sorted.size())]
                              : std::lerp(low, high, share));
  }
  return levels;
}

std::string field_elements(const MapChart& chart, const PlotFrame& frame,
                           const std::vector<double>& levels, Ramp ramp) {
  for (Index max_lines = std::max(chart.field.rows(), chart.field.columns());;
       max_lines = 2 * max_lines / 3) {
    const std::vector<MeshLine> columns = mesh_lines(frame.x, chart.field.columns(), max_lines);
    const std::vector<MeshLine> rows = mesh_lines(frame.y, chart.field.rows(), max_lines);
    std::string bands;
    for (std::size_t band = 0; band < levels.size(); ++band) {
      bands += fmt::format(R"(<path d="{}" fill="{}"/>)",
                           region_above(chart.field, columns, rows, levels[band]),
                           color_along(ramp, band / (levels.size() - 1.0)));
    }
    if (bands.size() > max_field_bytes && max_lines > 2) continue;
    return chart.shading == Shading::heat
               ? bands
               : group(R"(stroke="#1b2430" stroke-opacity="0.2" stroke-width="0.5")", bands);
  }
}

std::string value_on(const Axis& axis, double value) {
  const bool named = value > -0.5 && value < std::ssize(axis.categories) - 0.5;
  return named ? axis.categories[std::lround(value)] : number_label(value, 5);
}

/// Adds the edges and the values of the cells along one axis, and returns their nodes' indices.
std::vector<Index> add_tip_cells(const Scale& scale, Index count, std::vector<std::string>& edges,
                                 std::vector<std::string>& values) {
  const std::vector<MeshLine> lines = mesh_lines(scale, count, max_tip_nodes);
  std::vector<Index> indices;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const Index i = lines[k].index;
    if (k > 0 && lines[k - 1].index == i) continue;
    edges.push_back(
        coordinate(k > 0 ? (lines[k - 1].coordinate + lines[k].coordinate) / 2 : scale.from));
    values.push_back(scale.axis.categories.empty()
                         ? number_label(scale.value_at(i / std::max(count - 1.0, 1.0)), 4)
                         : value_on(scale.axis, static_cast<double>(i)));
    indices.push_back(i);
  }
  edges.push_back(coordinate(scale.to));
  return indices;
}

TipTable field_tips(const MapChart& chart, const PlotFrame& frame) {
  TipTable table{{chart.field_label, chart.x.label, chart.y.label}, {}, {}, {}, {}};
  const std::vector<Index> columns =
      add_tip_cells(frame.x, chart.field.columns(), table[1], table[3]);
  for (const Index i : add_tip_cells(frame.y, chart.field.rows(), table[2], table[4])) {
    table.emplace_back();
    for (const Index j : columns)
      table.back().push_back(std::isnan(chart.field(i, j)) ? ""
                                                           : number_label(chart.field(i, j), 3));
  }
  return table;
}

std::string star_at(Position centre) {
  std::vector<Position> corners;
  for (int i = 0; i < 10; ++i) {
    const double angle = i * std::numbers::pi / 5;
    const double reach = i % 2 == 0 ? 6.5 : 2.7;
    corners.push_back({centre.x + reach * std::sin(angle), centre.y - reach * std::cos(angle)});
  }
  return fmt::format(R"(<path d="{}z" fill="#fff" stroke="#1b2430"/>)", path_through(corners));
}

/// A dark line on a light one, which shows on any colour.
std::string outline_at(Position centre, double rx, double ry, bool dashed = false) {
  return fmt::format(
      R"({0} stroke="#fff" stroke-width="2.6" stroke-opacity="0.7"/>{0} stroke="#1b2430"{1}/>)",
      fmt::format(R"(<ellipse cx="{}" cy="{}" rx="{}" ry="{}" fill="none")", coordinate(centre.x),
                  coordinate(centre.y), coordinate(rx), coordinate(ry)),
      dashed ? R"( stroke-dasharray="4 3")" : "");
}

/// Dots shaded from first to last, and joined if they are few.
std::string path_elements(std::span<const Position> centres) {
  const bool crowded = centres.size() > 150;
  const std::size_t shades = crowded ? 24 : centres.size();
  std::string dots;
  for (std::size_t k = 0; k < shades; ++k) {
    const std::size_t first = k * centres.size() / shades;
    const std::size_t end = (k + 1) * centres.size() / shades;
    dots += group(fmt::format(R"({}="{}")", crowded ? "stroke" : "fill",
                              color_along(time_ramp, k / (shades - 1.0))),
                  discs(centres.subspan(first, end - first), crowded ? 1.8 : 3.3, crowded));
  }
  if (crowded) return dots;
  return fmt::format(
             R"(<path d="{}" fill="none" stroke="#6b7684" stroke-opacity="0.35" stroke-width="0.7"/>)",
             path_through(centres)) +
         group(R"(stroke="#1b2430" stroke-width="0.5")", dots);
}

/// `clip` is the attribute that keeps a shape within the plot.
void add_marks(Canvas& canvas, const PlotFrame& frame, const Marks& marks, std::string_view clip) {
  const Index count = std::ssize(marks.x);
  const Index drawn = std::min(count, max_marks);
  std::vector<Position> centres;
  std::string ellipses;
  std::string symbols;
  TipTable tips{{"", frame.x.axis.label, frame.y.axis.label}, {}};
  for (Index k = 0; k < drawn; ++k) {
    const Index i = k * count / drawn;
    if (std::isnan(marks.x[i]) || std::isnan(marks.y[i])) continue;
    const Position centre =
        centres.emplace_back(Position{frame.x(marks.x[i]), frame.y(marks.y[i])});
    const double rx = marks.x_radii.empty() ? 0 : frame.x.length_of(marks.x_radii[i]);
    const double ry = marks.y_radii.empty() ? 0 : frame.y.length_of(marks.y_radii[i]);
    const bool ringed = rx > 0 && ry > 0 && std::isfinite(rx + ry);
    if (ringed) ellipses += outline_at(centre, rx, ry, marks.marker == Marker::optimum);
    if (marks.marker == Marker::optimum) symbols += star_at(centre);
    if (marks.marker == Marker::ring && !ringed) symbols += outline_at(centre, 6, 6);
    tips.push_back({coordinate(centre.x), coordinate(centre.y),
                    marks.notes.empty() ? marks.name : marks.notes[i],
                    value_on(frame.x.axis, marks.x[i]), value_on(frame.y.axis, marks.y[i])});
  }
  canvas.add(group(clip, ellipses));
  canvas.add(marks.marker == Marker::path ? path_elements(centres) : symbols);
  canvas.add_tips("points", tips);
}

}  // namespace

Drawing draw(const MapChart& chart) {
  Canvas canvas;
  for (const Marks& marks : chart.marks) {
    if (marks.marker == Marker::path) {
      canvas.add_legend(elided(marks.name, 30) + ": first", "last", time_ramp);
    } else {
      canvas.add_legend(
          marks.name, marks.marker == Marker::ring ? outline_at({14, 0}, 5, 5) : star_at({14, 0}));
    }
  }
  std::vector<double> sorted(chart.field.begin(), chart.field.end());
  std::erase_if(sorted, [](double value) { return !std::isfinite(value); });
  std::sort(sorted.begin(), sorted.end());
  const Ramp ramp = chart.shading == Shading::contours ? Ramp(contour_ramp) : Ramp(viridis);
  std::vector<double> levels;
  if (!sorted.empty()) {
    const bool own = chart.field_low == chart.field_high;
    const double low = own ? sorted.front() : chart.field_low;
    const double high = own ? sorted.back() : chart.field_high;
    const std::string label = chart.field_label.empty() ? "" : elided(chart.field_label, 30) + ": ";
    canvas.add_legend(label + number_label(low, 3), number_label(high, 3), ramp);
    levels = band_levels(chart.shading, sorted, low, high);
  }

  const PlotFrame frame = canvas.add_frame(widened(chart.x), widened(chart.y), aspect_of(chart),
                                           chart.field.empty() ? 10 : 0);
  const std::string plot =
      rectangle(frame.left, frame.top, frame.right - frame.left, frame.bottom - frame.top);
  // The dots' shades need a light background, on a dark page too.
  canvas.add(group(R"(fill="#f5f6f8")", plot));
  if (!levels.empty()) {
    canvas.add(field_elements(chart, frame, levels, ramp));
    canvas.add_tips("cells", field_tips(chart, frame));
  }
  // The charts of a page share their ids.
  const std::string id =
      fmt::format("plot-{:x}", std::hash<std::string>()(chart.caption.title + plot));
  canvas.add(fmt::format(R"(<clipPath id="{}">{}</clipPath>)", id, plot));
  for (const Marks& marks : chart.marks)
    add_marks(canvas, frame, marks, fmt::format(R"x(clip-path="url(#{})")x", id));
  return std::move(canvas).finish(frame.bottom + 40);
}

}  // namespace bogeo::report
