#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/tools/report/figure.hpp"

namespace bogeo::report {
namespace {

/// A field's nodes along one axis: the row or column of each, and its place on the figure. A
/// category has one at either edge, so that it is drawn as a block.
struct FieldNodes {
  FieldNodes(const FigureScale& scale, Index count) {
    const bool blocks = !scale.axis.categories.empty();
    for (Index node = 0; node < (blocks ? 2 * count : std::max<Index>(count, 2)); ++node) {
      const Index edge = (node + 1) / 2;
      const double share = blocks ? 1.0 * edge / count : node / std::max(count - 1.0, 1.0);
      indices.push_back(std::min(blocks ? node / 2 : node, count - 1));
      places.push_back(std::lerp(scale.from, scale.to, share));
    }
  }

  std::vector<Index> indices;
  std::vector<double> places;
};

struct FieldCorner {
  double x, y, value;
};

/// The part of a cell that reaches the level, by marching squares.
std::string part_above(const std::array<FieldCorner, 4>& corners, double level) {
  std::string points;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const FieldCorner& here = corners[k];
    const FieldCorner& next = corners[(k + 1) % corners.size()];
    if (here.value >= level) points += fmt::format("{:.1f},{:.1f} ", here.x, here.y);
    if ((here.value >= level) == (next.value >= level)) continue;
    const double share = (level - here.value) / (next.value - here.value);
    points += fmt::format("{:.1f},{:.1f} ", std::lerp(here.x, next.x, share),
                          std::lerp(here.y, next.y, share));
  }
  return points.empty() ? "" : "M" + points + "Z";
}

/// One path, so that no seams show between its cells.
std::string region_above(const Array<double>& field, const FieldNodes& columns,
                         const FieldNodes& rows, double level) {
  const auto corner = [&](std::size_t i, std::size_t j) {
    return FieldCorner{columns.places[j], rows.places[i],
                       field(rows.indices[i], columns.indices[j])};
  };
  std::string path;
  for (std::size_t i = 0; i + 1 < rows.places.size(); ++i) {
    if (rows.places[i] == rows.places[i + 1]) continue;
    const auto cell = [&](std::size_t from, std::size_t to) {
      return std::array{corner(i, from), corner(i, to), corner(i + 1, to), corner(i + 1, from)};
    };
    const auto whole = [&](std::size_t j) {
      return j + 1 < columns.places.size() &&
             std::ranges::all_of(cell(j, j + 1), [&](auto& one) { return one.value >= level; });
    };
    for (std::size_t j = 0, end = 0; j + 1 < columns.places.size(); j = end) {
      for (end = j + 1; whole(j) && whole(end);) ++end;
      const auto corners = cell(j, end);
      if (std::ranges::all_of(corners, [](auto& one) { return std::isfinite(one.value); }))
        path += part_above(corners, level);
    }
  }
  return path;
}

/// The lower edge of each band. Those of contours crowd towards the low values, as on the page.
std::vector<double> band_levels(const MapChart& chart, const std::vector<double>& sorted,
                                double low, double high) {
  const bool contours = chart.shading == Shading::contours;
  const int bands = contours ? 12 : high > low ? 24 : 1;
  std::vector<double> levels{-HUGE_VAL};
  for (int i = 1; i < bands; ++i) {
    const double share = static_cast<double>(i) / bands;
    levels.push_back(contours ? sorted[static_cast<Index>(std::pow(share, 1.8) * sorted.size())]
                              : std::lerp(low, high, share));
  }
  return levels;
}

std::string star_at(double x, double y) {
  std::string points;
  for (int i = 0; i < 10; ++i) {
    const double angle = i * std::numbers::pi / 5;
    const double reach = i % 2 == 0 ? 7 : 2.9;
    points +=
        fmt::format("{:.1f},{:.1f} ", x + reach * std::sin(angle), y - reach * std::cos(angle));
  }
  return fmt::format(R"(<path d="M{}Z" fill="#fff" stroke="#000"/>)", points);
}

/// A dark line on a light one, which shows on any colour.
std::string outline_at(double x, double y, double rx, double ry, std::string_view attributes = "") {
  const std::string shape =
      fmt::format(R"(<ellipse cx="{:.1f}" cy="{:.1f}" rx="{:.1f}" ry="{:.1f}" fill="none" {})", x,
                  y, rx, ry, attributes);
  return fmt::format(
      R"({0} stroke="#fff" stroke-width="3" stroke-opacity="0.7"/>{0} stroke="#000"/>)", shape);
}

const Ramp& time_ramp() {
  static const Ramp ramp{0xfee391, 0xfe9929, 0xcc4c02, 0x4d1a03};
  return ramp;
}

void paint_marks(Canvas& canvas, const PlotFrame& frame, const Marks& marks) {
  const bool few = marks.x.size() <= 150;
  std::string trail;
  std::string shapes;
  for (std::size_t i = 0; i < marks.x.size(); ++i) {
    if (std::isnan(marks.x[i]) || std::isnan(marks.y[i])) continue;
    const double x = frame.x(marks.x[i]);
    const double y = frame.y(marks.y[i]);
    const double rx = i < marks.x_radii.size() ? frame.x.length_of(marks.x_radii[i]) : 0;
    const double ry = i < marks.y_radii.size() ? frame.y.length_of(marks.y_radii[i]) : 0;
    const bool ringed = rx > 0 && ry > 0 && std::isfinite(rx + ry);
    if (ringed) {
      shapes += outline_at(x, y, rx, ry,
                           fmt::format(R"x(clip-path="url(#plot)" stroke-dasharray="{}")x",
                                       marks.marker == Marker::optimum ? "4 3" : "none"));
    }
    if (marks.marker == Marker::optimum) shapes += star_at(x, y);
    if (marks.marker == Marker::ring && !ringed) shapes += outline_at(x, y, 6.5, 6.5);
    if (marks.marker != Marker::path) continue;
    trail += fmt::format("{:.1f},{:.1f} ", x, y);
    shapes += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"{}/>)", x, y,
                          few ? 3.5 : 2, color_along(time_ramp(), i / (marks.x.size() - 1.0)),
                          few ? R"( stroke="#000" stroke-width="0.5")" : "");
  }
  if (few && !trail.empty()) {
    canvas.add(fmt::format(
        R"(<path d="M{}" fill="none" stroke="#6b7684" stroke-opacity="0.35" stroke-width="0.7"/>)",
        trail));
  }
  canvas.add(shapes);
}

}  // namespace

std::string figure_svg(const MapChart& chart) {
  Canvas canvas(chart.caption);
  for (const Marks& marks : chart.marks) {
    if (marks.marker == Marker::path) {
      canvas.add_legend(elided(marks.name, 30) + ": first", "last", time_ramp());
    } else {
      canvas.add_legend(marks.name, [&](double x, double y) {
        return marks.marker == Marker::ring ? outline_at(x + 12, y, 5, 5) : star_at(x + 12, y);
      });
    }
  }
  std::vector<double> sorted(chart.field.begin(), chart.field.end());
  std::erase_if(sorted, [](double value) { return !std::isfinite(value); });
  std::sort(sorted.begin(), sorted.end());
  const Ramp ramp = chart.shading == Shading::contours
                        ? Ramp{0x7fb0d6, 0xc3dbec, 0xfafcfe}
                        : Ramp{0x440154, 0x414487, 0x2a788e, 0x22a884, 0x7ad151, 0xfde725};
  std::vector<double> levels;
  if (!sorted.empty()) {
    const bool own = chart.field_low == chart.field_high;
    const double low = own ? sorted.front() : chart.field_low;
    const double high = own ? sorted.back() : chart.field_high;
    const std::string label = chart.field_label.empty() ? "" : elided(chart.field_label, 30) + ": ";
    canvas.add_legend(label + number_label(low, 3), number_label(high, 3), ramp);
    levels = band_levels(chart, sorted, low, high);
  }

  const PlotFrame frame = canvas.add_frame(widened(chart.x), widened(chart.y), aspect_of(chart),
                                           chart.field.empty() ? 10 : 0);
  canvas.add(fmt::format(
      R"(<clipPath id="plot"><rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"/></clipPath>)",
      frame.left, frame.top, frame.right - frame.left, frame.bottom - frame.top));
  for (std::size_t band = 0; band < levels.size(); ++band) {
    const std::string path = region_above(chart.field, {frame.x, chart.field.columns()},
                                          {frame.y, chart.field.rows()}, levels[band]);
    if (path.empty()) continue;
    canvas.add(fmt::format(R"(<path d="{}" fill="{}"/>)", path,
                           color_along(ramp, band / (levels.size() - 1.0))));
  }
  for (const Marks& marks : chart.marks) paint_marks(canvas, frame, marks);
  return canvas.svg(frame.bottom + 44);
}

}  // namespace bogeo::report
