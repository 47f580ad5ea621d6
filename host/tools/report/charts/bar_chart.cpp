#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/tools/report/charts/canvas.hpp"

namespace bogeo::report {
namespace {

std::string bar_between(double from, double to, double y, double height) {
  return rectangle(from, y - height / 2, std::max(to - from, 0.8), height);
}

std::string dot_with_interval(double from, double at, double to, double y) {
  return group(R"(fill-opacity="0.5")", bar_between(from, to, y, 1.6)) +
         discs(std::array{Position{at, y}}, 3.3, false);
}

}  // namespace

Drawing draw(const BarChart& chart) {
  const bool dots = !chart.low.empty();
  std::vector<double> all = dots ? chart.span : std::vector<double>{0};
  for (const auto* part : {&chart.values, &chart.low, &chart.high})
    all.insert(all.end(), part->begin(), part->end());
  Axis axis = axis_around(all, chart.label, false, 0.05);
  if (!dots) axis.low = 0;

  Canvas canvas;
  canvas.add_legend(chart.legend,
                    colored(0, dots ? dot_with_interval(0, 10, 20, 0) : bar_between(8, 20, 0, 9)));
  constexpr Index max_letters = 24;
  double left = 20;
  for (const std::string& name : chart.names)
    left = std::clamp(14 + text_width(elided(name, max_letters)), left, 330.0);
  const Scale x{axis, left, canvas.right()};
  const double row_height = std::clamp(190.0 / std::ssize(chart.names), 17.0, 44.0);
  const double top = canvas.below_legend();
  const double bottom = top + row_height * std::ssize(chart.names);
  canvas.add_horizontal_axis(x, left, top, bottom);

  std::string names;
  std::string bars;
  TipTable tips{{"", "", chart.label}, {"0", coordinate(x.to)}, {coordinate(top)}, {""}, {}};
  for (Index i = 0; i < std::ssize(chart.names); ++i) {
    const double y = top + row_height * (i + 0.5);
    const double value = chart.values[i];
    names += text_element(left - 8, y + 4, elided(chart.names[i], max_letters));
    tips[2].push_back(coordinate(y + row_height / 2));
    tips[4].push_back(dots ? fmt::format("{} ({} to {})", number_label(value, 4),
                                         number_label(chart.low[i], 4),
                                         number_label(chart.high[i], 4))
                           : number_label(value, 3));
    tips.push_back({chart.names[i]});
    if (!std::isfinite(value)) continue;
    bars += dots ? dot_with_interval(x(std::fmin(chart.low[i], value)), x(value),
                                     x(std::fmax(chart.high[i], value)), y)
                 : bar_between(x(0), x(value), y, 0.64 * row_height);
  }
  canvas.add(group(R"(text-anchor="end")", names) + colored(0, bars));
  canvas.add_tips("cells", tips);
  return std::move(canvas).finish(bottom + 40);
}

}  // namespace bogeo::report
