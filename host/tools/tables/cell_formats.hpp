#pragma once

#include <string>
#include <string_view>

namespace bogeo::io {

/// What a workbook's number is shown as. Rounding and units are no part of it.
enum class CellFormat { number, percentage, date, time };

/// The formats that ECMA-376, part 1, section 18.8.30, numbers.
CellFormat built_in_format(unsigned number);

/// From a code such as "0.0%" or "dd.mm.yyyy".
CellFormat custom_format(std::string_view code);

/// "41.5%", "2026-03-01 12:30:00" or "12:30:00". Workbooks count days from 1900 or from 1904.
std::string formatted(std::string_view number, CellFormat format, bool from_1904);

}  // namespace bogeo::io
