#include "host/tools/report/figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace bogeo::report {
namespace {

constexpr auto figure_document = R"(<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{0:.1f}mm" height="{1:.1f}mm" viewBox="0 0 {2:.0f} {3:.0f}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="12">
<title>{4}</title>
<desc>{5}</desc>
<rect width="{2:.0f}" height="{3:.0f}" fill="#fff"/>
{6}</svg>
)";

bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) != 0x80;
}

// Halving keeps the widest ranges from overflowing.
double on_scale(const Axis& axis, double value) {
  return axis.log ? std::log10(value > 0 ? value : axis.low) : value / 2;
}

std::vector<double> linear_ticks(const Axis& axis, int count) {
  const double rough = axis.high / count - axis.low / count;
  double step = std::pow(10.0, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) step *= step < 0.8 * rough ? factor : 1;
  std::vector<double> ticks;
  for (int i = 0; i < 2 * count + 2; ++i) {
    const double tick = (std::ceil(axis.low / step) + i) * step;
    if (tick <= axis.high && (ticks.empty() || tick > ticks.back())) ticks.push_back(tick);
  }
  return ticks;
}

std::vector<double> log_ticks(const Axis& axis, int count) {
  const auto first = static_cast<int>(std::floor(std::log10(axis.low)));
  const auto last = static_cast<int>(std::ceil(std::log10(axis.high)));
  const int stride = (last - first + count + 1) / (count + 2);
  std::vector<double> ticks;
  for (int decade = first; decade <= last; ++decade) {
    for (const double digit : {1.0, 2.0, 5.0}) {
      const double tick = digit * std::pow(10.0, decade);
      const bool wanted = decade % std::max(stride, 1) == 0 && (digit == 1 || last - first <= 2);
      if (wanted && tick >= axis.low && tick <= axis.high) ticks.push_back(tick);
    }
  }
  return ticks.size() >= 2 ? ticks : linear_ticks(axis, count);
}

std::string stroke_between(double x1, double y1, double x2, double y2) {
  return fmt::format(R"(<path d="M{:.1f},{:.1f}L{:.1f},{:.1f}" stroke="#000" stroke-width="0.8"/>)",
                     x1, y1, x2, y2);
}

}  // namespace

double FigureScale::operator()(double value) const {
  const double start = on_scale(axis, axis.low);
  const double share = (on_scale(axis, value) - start) / (on_scale(axis, axis.high) - start);
  return std::lerp(from, to, std::isnan(share) ? 0.5 : std::clamp(share, -1e3, 1e3));
}

double FigureScale::length_of(double size) const {
  const double span = on_scale(axis, axis.high) - on_scale(axis, axis.low);
  return std::abs((axis.log ? size : size / 2) / span * (to - from));
}

std::vector<Tick> ticks_of(const Axis& axis, int count) {
  std::vector<Tick> ticks;
  const Index names = std::ssize(axis.categories);
  const Index room = axis.numbered ? 3 * count : count + 2;
  for (Index i = 0; i < names; i += (names + room - 1) / room) {
    ticks.push_back({static_cast<double>(i),
                     axis.numbered ? fmt::format("#{}", i + 1) : elided(axis.categories[i], 11)});
  }
  if (names > 0) return ticks;
  const auto choose = axis.log ? log_ticks : linear_ticks;
  const std::vector<double> few = choose(axis, count);
  for (const double value : few.size() > 1 ? few : choose(axis, count + 2))
    ticks.push_back({value, number_label(value, 12)});
  return ticks;
}

Axis axis_around(std::span<const double> values, std::string label, bool log, double air) {
  constexpr double most = std::numeric_limits<double>::max();
  log = log && std::ranges::any_of(values, [](double value) { return value > 0; });
  double low = INFINITY;
  double high = -INFINITY;
  for (const double value : values) {
    if (!std::isfinite(value) || (log && value <= 0)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  if (low > high) return {std::move(label), 0, 1};
  if (log) {
    const double factor = std::max(std::pow(10.0, air * (std::log10(high) - std::log10(low))), 1.1);
    const bool foot = std::ranges::any_of(values, [](double value) { return value <= 0; });
    return {std::move(label), std::max(low / (foot ? 10 : factor), 1e-323),
            std::min(high * factor, most), true};
  }
  const double gap = high > low ? air * high - air * low : low != 0 ? std::abs(low) / 10 : 1;
  return {std::move(label), std::max(low - gap, -most), std::min(high + gap, most)};
}

std::string number_label(double value, int digits) {
  const double size = std::abs(value);
  std::string text = fmt::format("{:.{}g}", value + 0.0, digits);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) {
    const std::string full = fmt::format("{:.{}e}", value, digits - 1);
    std::string mantissa = full.substr(0, full.find('e'));
    mantissa.erase(mantissa.find_last_not_of('0') + 1);
    if (mantissa.ends_with('.')) mantissa.pop_back();
    if (std::isfinite(value))
      text = fmt::format("{}e{}", mantissa, std::stoi(full.substr(full.find('e') + 1)));
  } else if (size >= std::pow(10.0, digits) - 0.5) {
    text = fmt::format("{:.0f}", value);
  }
  for (std::size_t place = 0; (place = text.find('-')) != std::string::npos;)
    text.replace(place, 1, "−");
  return text;
}

std::string elided(const std::string& text, Index most) {
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (starts_character(text[i])) starts.push_back(i);
  }
  if (std::ssize(starts) <= most) return text;
  const Index tail = (most - 1) / 2;
  return text.substr(0, starts[most - 1 - tail]) + "…" + text.substr(starts[starts.size() - tail]);
}

// A figure cannot measure its own text, so this allows for a wider font than Helvetica.
double text_width(std::string_view text) {
  double width = 0;
  for (const char byte : text) {
    if (!starts_character(byte)) continue;
    const bool narrow = std::string_view(" .,:;()[]fijlrt-").find(byte) != std::string_view::npos;
    const bool wide = (byte >= 'A' && byte <= 'Z') ||
                      std::string_view("mw=+#@%<>&").find(byte) != std::string_view::npos;
    width += static_cast<unsigned char>(byte) >= 0xE0 ? 12 : narrow ? 4.5 : wide ? 9.6 : 7.5;
  }
  return width;
}

std::string color_along(const Ramp& ramp, double share) {
  const double place =
      (share > 0 ? std::min(share, 1.0) : 0) * static_cast<double>(ramp.size() - 1);
  const auto below = std::min(static_cast<std::size_t>(place), ramp.size() - 2);
  std::string color = "#";
  for (const int shift : {16, 8, 0}) {
    const auto channel = [&](std::size_t i) { return static_cast<double>(ramp[i] >> shift & 255); };
    color += fmt::format("{:02x}",
                         std::lround(std::lerp(channel(below), channel(below + 1), place - below)));
  }
  return color;
}

void Canvas::add_text(double x, double y, const std::string& text, std::string_view anchor,
                      std::string_view attributes) {
  add(fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}{}>{}</text>)", x, y, anchor,
                  attributes.empty() ? "" : " ", attributes, escaped(text)));
}

double Canvas::legend_place(double width) {
  if (legend_x_ > 0 && legend_x_ + width > width_ - 16) {
    legend_x_ = 0;
    legend_y_ += 16;
  }
  legend_x_ += width + 14;
  return legend_x_ - width - 4;
}

void Canvas::add_legend(const std::string& name, const Sample& sample) {
  const std::string text = elided(name, 50);
  const double x = legend_place(25 + text_width(text));
  add(sample(x, legend_y_));
  add_text(x + 25, legend_y_ + 4, text, "start");
}

void Canvas::add_legend(const std::string& first, const std::string& last, const Ramp& ramp) {
  const double before = text_width(first) + 5;
  const double x = legend_place(before + 69 + text_width(last)) + before;
  add_text(x - 5, legend_y_ + 4, first, "end");
  for (int i = 0; i < 32; ++i) {
    add(fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{}" height="9" fill="{}"/>)", x + 2 * i,
                    legend_y_ - 4.5, 64 - 2 * i, color_along(ramp, i / 31.0)));
  }
  add_text(x + 69, legend_y_ + 4, last, "start");
}

void Canvas::add_horizontal_axis(const FigureScale& x, double left, double right, double bottom) {
  for (const auto& [value, text] :
       ticks_of(x.axis, std::max(2, static_cast<int>(right - left) / 75))) {
    add(stroke_between(x(value), bottom, x(value), bottom + 4));
    const double half = text_width(text) / 2;
    add_text(std::min(x(value), width_ - 1 - half), bottom + 17, text, "middle");
  }
  add(stroke_between(left, bottom, right, bottom));
  add_text((left + right) / 2, bottom + 35,
           elided(x.axis.label, std::max<Index>(12, static_cast<Index>(right - left) / 7)),
           "middle");
}

PlotFrame Canvas::add_frame(const Axis& x, const Axis& y, double aspect, double inset) {
  const std::vector<Tick> ticks = ticks_of(y, y.categories.empty() || y.numbered ? 5 : 18);
  double left = 48;
  for (const Tick& tick : ticks) left = std::max(left, 30 + text_width(tick.text));
  const double right = width_ - 16;
  const double top = below_legend();
  const double bottom = top + std::round(aspect * (right - left));
  PlotFrame frame{
      {x, left + inset, right - inset}, {y, bottom - inset, top + inset}, left, right, top, bottom};
  for (const auto& [value, text] : ticks) {
    add(stroke_between(left - 4, frame.y(value), left, frame.y(value)));
    add_text(left - 7, frame.y(value) + 4, text, "end");
  }
  add(stroke_between(left, top, left, bottom));
  add_text(-(top + bottom) / 2, 15,
           elided(y.label, std::max<Index>(12, static_cast<Index>(bottom - top) / 7)), "middle",
           R"x(transform="rotate(-90)")x");
  add_horizontal_axis(frame.x, left, right, bottom);
  return frame;
}

std::string Canvas::svg(double height) const {
  return fmt::format(figure_document, width_ / 4, std::ceil(height) / 4, width_, std::ceil(height),
                     escaped(caption_.title), escaped(caption_.reading), body_);
}

}  // namespace bogeo::report
