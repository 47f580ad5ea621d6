#pragma once

#include "host/cli/command.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::cli {

/// `--report` and `--figures`. Each is empty unless it was given.
struct ReportFlags {
  std::string report, figures;

  Flag report_flag() { return {"--report", "Write charts to this HTML file", &report}; }
  Flag figures_flag() {
    return {"--figures", "Write each chart of the report to this folder, as an SVG file", &figures};
  }

  [[nodiscard]] bool wanted() const { return !report.empty() || !figures.empty(); }

  /// Throws InvalidArgument, before any long work, if they cannot be written or would cost a file.
  void check(const std::vector<std::string>& inputs) const {
    if (!report.empty()) {
      for (const std::string& input : inputs) {
        require(report != input && !io::same_file(report, input),
                "--report would overwrite the input {}", io::printable(input));
      }
      io::require_replaceable(report, io::Output::report);
    }
    if (!figures.empty()) report::prepare_figures_folder(figures);
  }

  void write(const report::Page& page) const {
    if (!report.empty()) io::write_output(report, io::Output::report, page.html());
    if (!figures.empty()) page.write_figures(figures);
  }
};

}  // namespace bogeo::cli
