#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "host/tools/files/csv.hpp"

// One self-contained HTML file. Every string is plain text: the page does the escaping.
namespace bogeo::report {

struct Caption {
  std::string title;
  std::string reading;  ///< The line under the chart that says how to read it.
};

/// `marks` are dots that stand out.
enum class Style { line, steps, dots, dashed, marks };

inline bool is_dots(Style style) {
  return style == Style::dots || style == Style::marks;
}

/// NaN leaves a gap. Long series are thinned, keeping their extremes.
struct Series {
  std::string name;
  std::vector<double> x;
  std::vector<double> y;
  Style style = Style::line;
  int color = -1;                     ///< A place in the palette; -1 takes the series' own place.
  std::vector<double> low{}, high{};  ///< A shaded band around `y`, or empty.
};

struct LineChart {
  Caption caption;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series{};
  bool log_y = false;   ///< Values that are not positive are drawn at the foot of the axis.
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
};

/// With some room around its value, if it has only one.
Axis widened(Axis axis);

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
  contours,  ///< Quiet bands at quantiles, for marks to stand out on.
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

/// The plot's height over its width.
double aspect_of(const MapChart& chart);

/// A square matrix of numbers from -1 to 1, or NaN.
struct CorrelationChart {
  Caption caption;
  std::vector<std::string> names;
  Array<double> values;
};

/// A number that the reader should see first.
struct Headline {
  std::string label;
  std::string value;
  std::string detail{};
};

/// Safe between tags and in a quoted attribute.
std::string escaped(std::string_view text);

/// Things appear in the order in which they are added. Neighbouring charts share rows.
class Page {
 public:
  Page(std::string title, std::string subtitle);

  void add_heading(const std::string& text);
  void add_paragraph(const std::string& text);
  void add(const std::vector<Headline>& headlines);
  void add(const Caption& caption, const io::Rows& table, bool wide = false);
  void add(const LineChart& chart);
  void add(const BarChart& chart);
  void add(const MapChart& chart);
  void add(const CorrelationChart& chart);

  /// Save it with `io::write_output`.
  [[nodiscard]] std::string html() const;

  /// Starts the file names of the charts that are added from now on.
  void name_figures_after(const std::string& text) { figure_prefix_ = text; }

  /// Writes each chart as an SVG file, named after its title, and returns their paths.
  std::vector<std::string> write_figures(const std::string& folder) const;

 private:
  template <class Chart>
  void add_chart(const Chart& chart, bool wide);

  std::string title_;
  std::string subtitle_;
  std::string body_;
  std::string figure_prefix_;
  std::vector<std::pair<std::string, std::function<std::string()>>> figures_;
};

/// Makes the folder for `Page::write_figures`, or throws InvalidArgument, before long work is done.
void prepare_figures_folder(const std::string& folder);

}  // namespace bogeo::report
