#include "host/tools/tables/cell_formats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>

#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

constexpr std::int64_t seconds_in_a_day = 86'400;
constexpr double days_to_year_10000 = 2'958'466;

std::string clock_text(std::int64_t seconds) {
  return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

std::string date_text(std::int64_t seconds, bool from_1904) {
  using namespace std::chrono;
  const days count(seconds / seconds_in_a_day);
  // Day 60 is 29 February 1900, which never was.
  const sys_days start = from_1904 ? 1904y / 1 / 1 : 1899y / 12 / (count < days(60) ? 31 : 30);
  const year_month_day date(start + count);
  const std::string text =
      fmt::format("{}-{:02}-{:02}", int(date.year()), unsigned(date.month()), unsigned(date.day()));
  seconds %= seconds_in_a_day;
  return seconds == 0 ? text : text + " " + clock_text(seconds);
}

}  // namespace

CellFormat built_in_format(unsigned number) {
  const auto within = [&](unsigned low, unsigned high) { return number >= low && number <= high; };
  if (within(9, 10)) return CellFormat::percentage;
  if (within(18, 21) || within(32, 35) || within(45, 47)) return CellFormat::time;
  return within(14, 22) || within(27, 36) || within(50, 58) ? CellFormat::date : CellFormat::number;
}

CellFormat custom_format(std::string_view code) {
  const std::string lower = lowercase(code);
  std::string signs;  // without literal text, colours and conditions
  for (std::size_t i = 0; i < lower.size() && lower[i] != ';'; ++i) {
    if (lower[i] == '"' || lower[i] == '[') {
      const std::size_t end =
          std::min(lower.find(lower[i] == '"' ? '"' : ']', i + 1), lower.size());
      if (lower[i] == '[' && matches(lower.substr(i + 1, end - i - 1), "h|hh|m|mm|s|ss"))
        signs += 'h';
      i = end;
    } else if (lower[i] == '\\' || lower[i] == '_' || lower[i] == '*') {
      ++i;
    } else {
      signs += lower[i];
    }
  }
  const auto has = [&](const char* any) { return signs.find_first_of(any) != std::string::npos; };
  if (has("%")) return CellFormat::percentage;
  if (has("#?") || signs.starts_with('0')) return CellFormat::number;
  if (has("hs") && !has("yd")) return CellFormat::time;
  return has("ymd") ? CellFormat::date : CellFormat::number;
}

std::string formatted(std::string_view number, CellFormat format, bool from_1904) {
  const double value = read_number(number).with_point.value_or(NAN);
  // A spreadsheet keeps 15 digits, and 0.07 × 100 has a stray 16th.
  if (format == CellFormat::percentage && std::isfinite(value))
    return fmt::format("{:.15g}%", 100 * value);
  if (format == CellFormat::number || !(value >= 0 && value < days_to_year_10000))
    return std::string(number);
  const std::int64_t seconds = std::llround(value * seconds_in_a_day);
  return format == CellFormat::time ? clock_text(seconds) : date_text(seconds, from_1904);
}

}  // namespace bogeo::io
