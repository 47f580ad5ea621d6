#pragma once

#include "host/cli/command.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::cli {

inline Flag figures_flag(std::string& folder) {
  return {"--figures", "Write each chart of the report to this folder, as an SVG file", &folder};
}

/// To the file and to the folder of figures, where those are named.
inline void write_page(const report::Page& page, const std::string& path,
                       const std::string& figures) {
  if (!path.empty()) io::write_output(path, io::Output::report, page.html());
  if (!figures.empty()) page.write_figures(figures);
}

}  // namespace bogeo::cli
