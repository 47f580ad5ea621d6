#include <array>
#include <ctime>

#include "host/tools/tables/records.hpp"

namespace bogeo::io {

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
  constexpr double days_to_year_10000 = 2'958'466;
  constexpr std::time_t day = 86'400;
  const double value = read_number(number).with_point.value_or(NAN);
  // A spreadsheet keeps 15 digits, and 0.07 × 100 has a stray 16th.
  if (format == CellFormat::percentage && std::isfinite(value))
    return fmt::format("{:.15g}%", 100 * value);
  if (format == CellFormat::number || !(value >= 0 && value < days_to_year_10000))
    return std::string(number);
  std::time_t seconds = std::llround(value * day);
  if (format == CellFormat::time)
    return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
  // The days up to 1970. Day 60 is 29 February 1900, which never was.
  seconds -= day * (from_1904 ? 24'107 : seconds < 60 * day ? 25'568 : 25'569);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), seconds % day == 0 ? "%F" : "%F %T",
                gmtime_r(&seconds, &parts));
  return text.data();
}

}  // namespace bogeo::io
