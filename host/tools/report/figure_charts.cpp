#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/tools/report/figure.hpp"

namespace bogeo::report {
namespace {

/// The page's light palette.
constexpr std::array print_colors{"#0072b2", "#d55e00", "#009e73", "#e69f00",
                                  "#cc79a7", "#56b4e9", "#1b2430", "#8a93a0"};

class SeriesPainter {
 public:
  SeriesPainter(const Series& series, int place, bool crowded)
      : series_(series), crowded_(crowded), shade_(series.color < 0 ? place : series.color) {}

  [[nodiscard]] std::string sample(double x, double y) const {
    return is_dots(series_.style) ? dot(x + 12, y, false)
                                  : stroke(fmt::format("M{:.1f},{:.1f}h20", x, y));
  }

  void paint(Canvas& canvas, const PlotFrame& frame) const {
    const std::size_t count = std::min(series_.x.size(), series_.y.size());
    for (std::size_t first = 0, end = 0; first < count; first = end + 1) {
      for (end = first;
           end < count && std::isfinite(series_.x[end]) && std::isfinite(series_.y[end]);)
        ++end;
      if (end > first) paint_stretch(canvas, frame, first, end);
    }
  }

 private:
  [[nodiscard]] const char* color() const { return print_colors[shade_ % print_colors.size()]; }

  [[nodiscard]] std::string dot(double x, double y, bool crowded) const {
    const bool bold = series_.style == Style::marks;
    return fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}" fill-opacity="{}"/>)", x,
                       y,
                       bold      ? 3.5
                       : crowded ? 1.5
                                 : 2.5,
                       color(),
                       bold      ? 1
                       : crowded ? 0.4
                                 : 0.6);
  }

  [[nodiscard]] std::string stroke(const std::string& path) const {
    constexpr std::array laps{"none", "8 3", "2 3"};  // beyond the palette
    const bool dashed = series_.style == Style::dashed;
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}" stroke-linejoin="round"/>)",
        path, color(), dashed ? 1.2 : 1.8,
        dashed ? "5 4" : laps[shade_ / print_colors.size() % laps.size()]);
  }

  void paint_stretch(Canvas& canvas, const PlotFrame& frame, std::size_t first,
                     std::size_t end) const {
    const auto place = [&](const std::vector<double>& heights, std::size_t i) {
      return fmt::format("{:.1f},{:.1f} ", frame.x(series_.x[i]), frame.y(heights[i]));
    };
    std::string line;
    std::string lower;
    std::string upper;
    for (std::size_t i = first; i < end; ++i) {
      if (is_dots(series_.style) || end - first == 1) {
        canvas.add(dot(frame.x(series_.x[i]), frame.y(series_.y[i]), crowded_));
        continue;
      }
      if (series_.style == Style::steps && i > first)
        line += fmt::format("{:.1f},{:.1f} ", frame.x(series_.x[i]), frame.y(series_.y[i - 1]));
      line += place(series_.y, i);
      if (i >= series_.low.size() || std::isnan(series_.low[i] - series_.high[i])) continue;
      lower += place(series_.low, i);
      upper.insert(0, place(series_.high, i));
    }
    if (!lower.empty()) {
      canvas.add(fmt::format(R"(<path d="M{}{}Z" fill="{}" fill-opacity="0.16"/>)", lower, upper,
                             color()));
    }
    if (!line.empty()) canvas.add(stroke("M" + line));
  }

  const Series& series_;
  bool crowded_;
  std::size_t shade_;
};

std::string bar_between(double from, double to, double y, double height) {
  return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)",
                     from, y - height / 2, std::max(to - from, 0.8), height, print_colors[0]);
}

std::string dot_with_interval(double from, double at, double to, double y) {
  return bar_between(from, to, y, 1.2) +
         fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3.5" fill="{}"/>)", at, y,
                     print_colors[0]);
}

void append_values(std::vector<double>& all, const std::vector<double>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

}  // namespace

std::string figure_svg(const LineChart& chart) {
  Canvas canvas(chart.caption);
  const bool crowded =
      std::ranges::any_of(chart.series, [](auto& one) { return one.y.size() > 400; });
  std::vector<SeriesPainter> painters;
  std::vector<double> across;
  std::vector<double> heights = chart.y_span;
  for (const Series& series : chart.series) {
    const SeriesPainter& painter = painters.emplace_back(series, std::ssize(painters), crowded);
    append_values(across, series.x);
    for (const auto* part : {&series.y, &series.low, &series.high}) append_values(heights, *part);
    if (!series.name.empty())
      canvas.add_legend(series.name, [&](double x, double y) { return painter.sample(x, y); });
  }
  if (chart.shares) heights = {0, 1};
  const PlotFrame frame = canvas.add_frame(
      axis_around(across, chart.x_label, chart.log_x, chart.scatter ? 0.05 : 0.015),
      axis_around(heights, chart.y_label, chart.log_y, 0.05), chart.scatter ? 0.8 : 0.58);
  for (const SeriesPainter& painter : painters) painter.paint(canvas, frame);
  return canvas.svg(frame.bottom + 44);
}

std::string figure_svg(const BarChart& chart) {
  Canvas canvas(chart.caption);
  const bool dots = !chart.low.empty();
  std::vector<double> all = dots ? chart.span : std::vector<double>{0};
  for (const auto* part : {&chart.values, &chart.low, &chart.high}) append_values(all, *part);
  Axis axis = axis_around(all, chart.label, false, 0.05);
  if (dots) {
    canvas.add_legend(chart.legend,
                      [](double x, double y) { return dot_with_interval(x, x + 10, x + 20, y); });
  } else {
    axis.low = 0;
  }
  constexpr Index max_letters = 24;
  constexpr double line = 20;
  double left = 20;
  for (const std::string& name : chart.names)
    left = std::clamp(14 + text_width(elided(name, max_letters)), left, 330.0);
  const FigureScale x{axis, left, canvas.width() - 16};
  double y = canvas.below_legend() + line / 2;
  for (std::size_t i = 0; i < chart.names.size(); ++i, y += line) {
    canvas.add_text(left - 8, y + 4, elided(chart.names[i], max_letters), "end");
    canvas.add(dots ? dot_with_interval(x(chart.low[i]), x(chart.values[i]), x(chart.high[i]), y)
                    : bar_between(x(0), x(chart.values[i]), y, 13));
  }
  canvas.add_horizontal_axis(x, x.from, x.to, y - 6);
  return canvas.svg(y + 38);
}

std::string figure_svg(const CorrelationChart& chart) {
  const Ramp ramp{0xb35806, 0xf1b26b, 0xf7f7f7, 0x86b8dc, 0x1a5f9e};
  constexpr double left = 176;
  constexpr double line = 20;
  constexpr double cell = 35;
  const Index count = std::ssize(chart.names);
  Canvas canvas(chart.caption, std::max(left + cell * count + 8, 260.0));
  canvas.add_legend("−1", "+1", ramp);
  const double top = canvas.below_legend();
  for (Index i = 0; i < count; ++i) {
    const double y = top + line * i;
    canvas.add_text(left - 26, y + 14, elided(chart.names[i], 24), "end");
    canvas.add_text(left - 5, y + 14, std::to_string(i + 1), "end");
    canvas.add_text(left + cell * (i + 0.5), top + line * count + 14, std::to_string(i + 1),
                    "middle");
    for (Index j = 0; j < count; ++j) {
      const double value = chart.values(i, j);
      canvas.add(fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="{}"/>)",
                             left + cell * j, y, cell - 1, line - 1,
                             std::isnan(value) ? "#d6d9de" : color_along(ramp, (value + 1) / 2)));
      if (std::isnan(value)) continue;
      const std::string size = fmt::format("{:.2f}", std::abs(value));
      canvas.add_text(
          left + cell * (j + 0.5) - 0.5, y + 13, (value <= -0.005 ? "−" : "") + size, "middle",
          std::abs(value) > 0.8 ? R"(font-size="10" fill="#fff")" : R"(font-size="10")");
    }
  }
  return canvas.svg(top + line * count + 22);
}

}  // namespace bogeo::report
