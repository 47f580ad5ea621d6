#pragma once

#include "host/tools/report/charts/axes.hpp"
#include "host/tools/report/charts/svg.hpp"

namespace bogeo::report {

struct PlotFrame {
  Scale x, y;
  double left, right, top, bottom;
};

/// Texts in rows, for the page to show on hover. assets/hover.js describes each kind.
using TipTable = std::vector<std::vector<std::string>>;

/// A drawing in progress. The legend comes first, and what is drawn afterwards starts below it.
class Canvas {
 public:
  explicit Canvas(double width = figure_width) : drawing_{width} {}

  [[nodiscard]] double below_legend() const { return legend_x_ > 0 ? legend_y_ + 18 : 10; }
  [[nodiscard]] double right() const { return drawing_.width - 12; }

  void add(std::string_view elements) { drawing_.elements += elements; }
  void add_tips(std::string_view kind, const TipTable& table);

  /// The sample is drawn around y = 0, from x = 0 to 20.
  void add_legend(const std::string& name, const std::string& sample);
  void add_legend(const std::string& first, const std::string& last, Ramp ramp);

  /// Draws the axes. The plot's height is `aspect` times its width.
  PlotFrame add_frame(const Axis& x, const Axis& y, double aspect, double inset = 0);

  /// With grid lines up to `grid_top`.
  void add_horizontal_axis(const Scale& x, double left, double grid_top, double bottom);

  [[nodiscard]] Drawing finish(double height) &&;

 private:
  void add_legend_entry(std::string name, double width, const std::string& elements);

  Drawing drawing_;
  double legend_x_ = 0;
  double legend_y_ = 10;
};

}  // namespace bogeo::report
