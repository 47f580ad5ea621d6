#pragma once

#include <functional>
#include <string>
#include <vector>

#include "bogeo/array.hpp"

// The kinds of chart. Each is drawn as SVG, which serves both the page and the figure's file.
// Every string in a chart is plain text, and is escaped when it is drawn.
namespace bogeo::report {

struct Caption {
  std::string title;
  std::string reading;  ///< The line under the chart that says how to read it.
};

/// `marks` are dots that stand out.
enum class Style { line, steps, dots, dashed, marks };

/// The last colour of the palette.
inline constexpr int grey = 7;

/// NaN leaves a gap. Long series are thinned, keeping their extremes.
struct Series {
  std::string name;
  std::vector<double> x;
  std::vector<double> y;
  Style style = Style::line;
  int color = -1;                     ///< A place in the palette; -1 takes the series' own place.
  std::vector<double> low{}, high{};  ///< A shaded band around `y`, or empty.
  /// Names the point at an index when it is pointed at. Every series of a scatter's dots needs it.
  std::function<std::string(Index)> title_of{};
};

struct LineChart {
  Caption caption;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series{};
  bool log_y = false;   ///< Values that are not positive are drawn at the bottom of the axis.
  bool wide = false;    ///< Takes a whole row of the page.
  bool shares = false;  ///< The axis runs from 0 to 1.
  bool log_x = false;
  bool scatter = false;          ///< Both axes are results, so it is nearly square.
  std::vector<double> y_span{};  ///< More values for the axis to take in, so charts can share it.
};

/// A row for each name: a bar from 0 or, with `low` and `high`, a dot with its interval.
struct BarChart {
  Caption caption;
  std::string label;
  std::string legend;
  std::vector<std::string> names{};
  std::vector<double> values{}, low{}, high{};
  std::vector<double> span{};  ///< As `LineChart::y_span`.
};

struct Axis {
  std::string label;
  double low = 0;
  double high = 1;
  bool log = false;
  std::vector<std::string> categories{};  ///< Names for the positions 0, 1, ...
  bool numbered = false;                  ///< The ticks say #1, #2, ... instead.
  bool whole = false;                     ///< Its values are integers, and so are its ticks.
};

enum class Marker {
  path,     ///< Dots shaded from first to last, and joined if they are few.
  optimum,  ///< Stars.
  ring,
};

struct Marks {
  std::string name;
  Marker marker = Marker::path;
  std::vector<double> x{}, y{};
  std::vector<std::string> notes{};  ///< Shown on hover; one per mark, or empty.
  /// Half-axes of an ellipse around each mark, or empty. In decades on a log axis.
  std::vector<double> x_radii{}, y_radii{};
};

enum class Shading {
  heat,      ///< Colour in proportion to the value, with a colour bar.
  contours,  ///< Pale bands at quantiles, against which marks stand out.
};

/// Marks on a plane, over an optional field.
struct MapChart {
  Caption caption;
  Axis x, y;
  /// Values on a mesh that spans the axes: row 0 lies at `y.low` and column 0 at `x.low`.
  /// Along an axis of categories, there is one for each.
  Array<double> field{};
  std::string field_label{};
  Shading shading = Shading::heat;
  /// The ends of the colour bar, so that maps can share one. Equal: the field's own range.
  double field_low = 0, field_high = 0;
  std::vector<Marks> marks{};
};

/// A square matrix of numbers from -1 to 1, or NaN.
struct CorrelationChart {
  Caption caption;
  std::vector<std::string> names;
  Array<double> values;
};

/// Lengths are in quarters of a millimetre on paper.
struct Drawing {
  double width = 0;
  double height = 0;
  std::string elements{};  ///< With colours for white paper, which the page's style may override.
  std::vector<std::string> legend{};  ///< Its entries, for readers who cannot see it.
  std::string tips{};  ///< What the page shows on hover, as HTML for assets/hover.js.
};

inline constexpr double figure_width = 420;

Drawing draw(const LineChart& chart, double width = figure_width);
Drawing draw(const BarChart& chart);
Drawing draw(const MapChart& chart);
Drawing draw(const CorrelationChart& chart);

}  // namespace bogeo::report
