#pragma once

#include "host/tools/files/csv.hpp"

// Whole lines for a terminal 100 characters wide. Users' text is made printable.
namespace bogeo::io {

/// Lines of a label and its text.
using Summary = std::vector<std::pair<std::string, std::string>>;

BOGEO_INTERNAL std::string summary_text(const Summary& summary);
BOGEO_INTERNAL std::string table_text(const Rows& rows);
BOGEO_INTERNAL std::string paragraph_text(std::string_view text);

/// Whether a column has any numbers, and so is set flush right.
bool has_numbers(const Rows& rows, std::size_t column);

}  // namespace bogeo::io
