#pragma once

#include <cstdio>
#include <string_view>

#include "host/tools/files/csv.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/files/plain_text.hpp"
#include "host/tools/files/text.hpp"

// What commands print for each `--format`. Users' text is made safe for where it goes.
namespace bogeo::cli {

using io::Summary;

/// A failure to write is reported once, when the program flushes its output.
inline void print_verbatim(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
}

inline void print_summary(const Summary& summary) {
  print_verbatim(io::summary_text(summary));
}

inline void print_table(const io::Rows& rows) {
  print_verbatim(io::table_text(rows));
}

/// Wrapped to fit a terminal. Empty text gives an empty line.
inline void print_paragraph(std::string_view text = {}) {
  print_verbatim(io::paragraph_text(text));
}

inline void print_csv(const io::Rows& rows) {
  print_verbatim(io::csv(rows));
}

inline void print_json(const Json& json) {
  print_verbatim(io::json_text(json) + "\n");
}

inline void warn(std::string_view message) {
  std::fprintf(stderr, "bogeo: warning: %s\n", io::printable(message).c_str());
}

}  // namespace bogeo::cli
