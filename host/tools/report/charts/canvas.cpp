#include "host/tools/report/charts/canvas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/tools/files/text.hpp"

namespace bogeo::report {
namespace {

std::string segment(Position from, Position to) {
  return path_through(std::array{from, to});
}

std::string grid_and_axis(const std::string& grid, const std::string& axis) {
  return fmt::format(
      R"(<path class="grid" d="{}" stroke="#e1e5ea" stroke-width="0.8"/><path class="axis" d="{}" stroke="#000" stroke-width="0.8"/>)",
      grid, axis);
}

std::string axis_title(const Axis& axis, double length) {
  const std::string scale = axis.log ? " (log)" : "";
  return elided(axis.label, std::max<Index>(12, std::lround(length / 6.5) - std::ssize(scale))) +
         scale;
}

}  // namespace

void Canvas::add_tips(std::string_view kind, const TipTable& table) {
  std::vector<std::string> lines;
  for (std::vector<std::string> row : table) {
    for (std::string& text : row) text = escaped(text);  // which leaves no tab and no line break
    lines.push_back(io::join(row, "\t"));
  }
  drawing_.tips +=
      fmt::format(R"(<template class="{}">{}</template>)", kind, io::join(lines, "\n"));
}

void Canvas::add_legend_entry(std::string name, double width, const std::string& elements) {
  if (legend_x_ > 0 && legend_x_ + width > right()) {
    legend_x_ = 0;
    legend_y_ += 16;
  }
  add(group(fmt::format(R"x(class="legend" transform="translate({} {})")x",
                        coordinate(legend_x_ + 4), legend_y_),
            elements));
  legend_x_ += width + 10;
  drawing_.legend.push_back(std::move(name));
}

void Canvas::add_legend(const std::string& name, const std::string& sample) {
  const std::string text = elided(name, 50);
  add_legend_entry(name, 25 + text_width(text), sample + text_element(25, 4, text));
}

void Canvas::add_legend(const std::string& first, const std::string& last, Ramp ramp) {
  const double left = text_width(first) + 5;
  std::string elements = group(R"(text-anchor="end")", text_element(left - 5, 4, first));
  for (int i = 0; i < 16; ++i) {  // they overlap, so that no seams show
    elements += rectangle(left + 3 * i, -4.5, 48 - 3 * i, 9,
                          fmt::format(R"(fill="{}")", color_along(ramp, i / 15.0)));
  }
  add_legend_entry(first + " to " + last, left + 53 + text_width(last),
                   elements + text_element(left + 53, 4, last));
}

void Canvas::add_horizontal_axis(const Scale& x, double left, double grid_top, double bottom) {
  std::string grid;
  std::string axis = segment({left, bottom}, {right(), bottom});
  std::string texts;
  double taken = 0;
  for (const auto& [value, text] :
       ticks_of(x.axis, std::max(2, static_cast<int>(right() - left) / 66))) {
    if (grid_top < bottom) grid += segment({x(value), grid_top}, {x(value), bottom});
    axis += segment({x(value), bottom}, {x(value), bottom + 4});
    const double half = text_width(text) / 2;
    const double middle = std::clamp(x(value), half, std::max(half, drawing_.width - 1 - half));
    if (middle - half < taken - 6) continue;  // it would run into the label before it
    texts += text_element(middle, bottom + 17, text);
    taken = middle + half;
  }
  texts += text_element((left + right()) / 2, bottom + 34, axis_title(x.axis, right() - left));
  add(grid_and_axis(grid, axis) + group(R"(text-anchor="middle")", texts));
}

PlotFrame Canvas::add_frame(const Axis& x, const Axis& y, double aspect, double inset) {
  const std::vector<Tick> ticks = ticks_of(y, y.categories.empty() || y.numbered ? 5 : 18);
  double left = 48;
  for (const Tick& tick : ticks) left = std::max(left, 28 + text_width(tick.text));
  const double top = below_legend();
  const double bottom = top + std::round(aspect * (right() - left));
  PlotFrame frame{{x, left + inset, right() - inset},
                  {y, bottom - inset, top + inset},
                  left,
                  right(),
                  top,
                  bottom};
  std::string grid;
  std::string texts;
  for (const auto& [value, text] : ticks) {
    grid += segment({left - 4, frame.y(value)}, {right(), frame.y(value)});
    texts += text_element(left - 7, frame.y(value) + 4, text);
  }
  add(grid_and_axis(grid, segment({left, top}, {left, bottom})));
  add(group(R"(text-anchor="end")", texts));
  add(group(R"x(text-anchor="middle" transform="rotate(-90)")x",
            text_element(-(top + bottom) / 2, 13, axis_title(y, bottom - top + 20))));
  add_horizontal_axis(frame.x, left, bottom, bottom);
  return frame;
}

Drawing Canvas::finish(double height) && {
  drawing_.height = std::ceil(height);
  return std::move(drawing_);
}

}  // namespace bogeo::report
