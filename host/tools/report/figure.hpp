#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "host/tools/report/page.hpp"

// Charts as SVG files for print: on white, all vectors, with no script and no style sheet. Sizes
// are in quarters of a millimetre.
namespace bogeo::report {

std::string figure_svg(const LineChart& chart);
std::string figure_svg(const BarChart& chart);
std::string figure_svg(const MapChart& chart);
std::string figure_svg(const CorrelationChart& chart);

/// Maps the ends of an axis to two places on the figure.
struct FigureScale {
  Axis axis;
  double from = 0;
  double to = 0;

  [[nodiscard]] double operator()(double value) const;

  /// Of a distance along the axis; in decades if that is logarithmic.
  [[nodiscard]] double length_of(double size) const;
};

struct Tick {
  double value;
  std::string text;
};

/// About `count` round values, or the categories.
std::vector<Tick> ticks_of(const Axis& axis, int count);

/// Around the finite values, with a share of `air` at both ends.
Axis axis_around(std::span<const double> values, std::string label, bool log, double air);

/// With a true minus sign, and an exponent only if the number is very large or small.
std::string number_label(double value, int digits);

/// At most `most` characters, without the middle of a longer text.
std::string elided(const std::string& text, Index most);
double text_width(std::string_view text);

/// Evenly spaced colours, as 0xRRGGBB. Each of these changes steadily in lightness.
using Ramp = std::vector<std::uint32_t>;
std::string color_along(const Ramp& ramp, double share);

struct PlotFrame {
  FigureScale x, y;
  double left, right, top, bottom;
};

/// The legend comes first, and what is drawn afterwards starts below it.
class Canvas {
 public:
  /// Draws a legend's sample from its left end and middle.
  using Sample = std::function<std::string(double x, double y)>;

  explicit Canvas(Caption caption, double width = 420)
      : caption_(std::move(caption)), width_(width) {}

  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] double below_legend() const { return legend_x_ > 0 ? legend_y_ + 16 : 10; }

  void add(std::string_view element) { body_.append(element).append("\n"); }
  void add_text(double x, double y, const std::string& text, std::string_view anchor,
                std::string_view attributes = "");
  void add_legend(const std::string& name, const Sample& sample);
  void add_legend(const std::string& first, const std::string& last, const Ramp& ramp);

  /// Draws the axes. The plot's height is `aspect` times its width.
  PlotFrame add_frame(const Axis& x, const Axis& y, double aspect, double inset = 0);
  void add_horizontal_axis(const FigureScale& x, double left, double right, double bottom);

  [[nodiscard]] std::string svg(double height) const;

 private:
  double legend_place(double width);

  Caption caption_;
  double width_;
  double legend_x_ = 0;
  double legend_y_ = 12;
  std::string body_;
};

}  // namespace bogeo::report
