#pragma once

#include <string>
#include <variant>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::io {

/// NaN is an empty cell.
using Cell = std::variant<double, Index, std::string>;

struct Rows {
  std::vector<std::string> header;
  std::vector<std::vector<Cell>> cells{};
};

/// Numbers keep all their digits. Text that a spreadsheet would run as a formula gets a leading
/// apostrophe, which `read_table` takes off again. Rows without a header continue a file.
BOGEO_INTERNAL std::string csv(const Rows& rows);

/// A cell's text without the apostrophe that `csv` may have put before it.
std::string_view unguarded(std::string_view text);

/// As `brief` for a number, and `printable` for text.
std::string for_people(const Cell& cell);

}  // namespace bogeo::io
