#pragma once

#include <string_view>

#include "host/tools/files/csv.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/files/plain_text.hpp"
#include "host/tools/files/text.hpp"

// What commands print for each `--format`. Users' text is made safe for where it goes.
namespace bogeo::cli {

/// Lines of a label and its text. `io::brief` and `io::counted` help to write them.
using io::Summary;

/// With the texts lined up.
void print_summary(const Summary& summary);

/// For people: lined-up columns of short numbers.
void print_table(const io::Rows& rows);

/// Wrapped to fit a terminal. Empty text gives an empty line.
void print_paragraph(std::string_view text = {});

void print_csv(const io::Rows& rows);
void print_json(const Json& json);

/// For text that is formatted already.
void print_verbatim(std::string_view text);

/// "bogeo: warning: ..." on standard error.
void warn(std::string_view message);

}  // namespace bogeo::cli
