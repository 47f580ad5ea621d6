#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "host/tools/tables/table.hpp"

namespace bogeo::io {

/// Whether a text is a date with a year of four digits, and perhaps a time of day.
bool is_date(std::string_view text);

/// A column of dates as seconds, with NaN where a cell is missing. Nothing if a cell is no date, or
/// if the order of the rows depends on whether the day or the month comes first.
std::optional<std::vector<double>> read_times(const Table& table, Index column);

/// Whether the numbers that are not NaN never fall; and whether they never rise.
bool never_falls(const std::vector<double>& numbers);
bool never_rises(std::vector<double> numbers);

}  // namespace bogeo::io
