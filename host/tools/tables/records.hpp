#pragma once

#include <functional>

#include "host/tools/tables/table.hpp"

namespace bogeo::io {

inline constexpr std::string_view cell_too_large = "a cell is over the limit of 1 MB";
static_assert(max_cell_bytes == 1 << 20);

/// One row of delimited text or of a sheet.
struct Record {
  Names cells;               ///< Unquoted and trimmed.
  Index line = 0, lag = 0;   ///< As in RowPlace.
  bool quoted = false;       ///< Whether the first cell was.
  bool stray_quote = false;  ///< As in: 5" wide
  std::string fault{};       ///< "column 3: why it cannot be read", or empty.
};

/// Each call gives the next record that is not empty, or false at the end.
using Records = std::function<bool(Record&)>;

/// A space stands for any run of blanks. The text must outlive the result.
Records text_records(std::string_view text, char delimiter, Index first_line = 1);

/// Reads the sheet of an .xlsx file that the options name, or else the only one that holds data.
/// The result gives its rows from a row on, without the empty columns at either side of them.
std::function<Records(Index)> read_sheet(std::string_view bytes, const std::string& source,
                                         const TableOptions& options);

/// What a workbook's number is shown as. Rounding and units are no part of it.
enum class CellFormat { number, percentage, date, time };

/// By its number in ECMA-376, part 1, section 18.8.30; and from a code such as "0.0%".
CellFormat built_in_format(unsigned number);
BOGEO_INTERNAL CellFormat custom_format(std::string_view code);

/// "41.5%", "2026-03-01 12:30:00" or "12:30:00". Workbooks count days from 1900 or from 1904.
BOGEO_INTERNAL std::string formatted(std::string_view number, CellFormat format, bool from_1904);

}  // namespace bogeo::io
