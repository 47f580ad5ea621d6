#pragma once

#include <string>
#include <vector>

#include "host/tools/files/csv.hpp"
#include "host/tools/report/charts/charts.hpp"

// One self-contained HTML file. Every string is plain text: the page does the escaping.
namespace bogeo::report {

/// A number that the reader should see first.
struct Headline {
  std::string label;
  std::string value;
  std::string detail{};
};

/// Things appear in the order in which they are added. Neighbouring charts share rows.
class BOGEO_INTERNAL Page {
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
  struct Figure {
    std::string file_stem;
    Caption caption;
    Drawing drawing;
  };

  /// `for_wide_screens` is HTML that takes the drawing's place where there is room for it.
  void add_chart(const Caption& caption, Drawing drawing, bool wide = false,
                 const std::string& for_wide_screens = "");

  std::string title_;
  std::string subtitle_;
  std::string body_;
  std::string figure_prefix_;
  std::vector<Figure> figures_;
};

/// Makes the folder for `Page::write_figures`, or throws InvalidArgument, before long work is done.
BOGEO_INTERNAL void prepare_figures_folder(const std::string& folder);

}  // namespace bogeo::report
