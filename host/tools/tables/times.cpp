#define ONLY_C_LOCALE 1  // NOLINT(readability-identifier-naming): months have their English names
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // in %S and %T; see `cut_seconds`
#endif
#include <date/date.h>
#pragma GCC diagnostic pop

#include <array>
#include <charconv>
#include <sstream>

#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {
namespace {

/// One that starts with "%d/%m" or "%d-%m" has a second reading, with the month first.
constexpr std::array date_formats{
    "%Y-%m-%d", "%d/%m/%Y",  "%d.%m.%Y",  "%Y/%m/%d", "%d-%m-%Y",     "%Y.%m.%d",     "%d %b %Y",
    "%d-%b-%Y", "%d. %b %Y", "%b %d, %Y", "%b %d %Y", "%a, %d %b %Y", "%a, %b %d, %Y"};

/// Takes the parts of a date off the front of a text.
struct DateParser {
  std::string_view rest;
  date::fields<std::chrono::nanoseconds> fields{};
  std::chrono::minutes zone{0};

  bool take(std::initializer_list<const char*> formats) {
    thread_local std::istringstream stream;
    return std::ranges::any_of(formats, [&](const char* format) {
      stream.clear();
      stream.str(std::string(rest));
      fields.has_tod = true;
      if (date::from_stream<char, std::char_traits<char>, std::chrono::nanoseconds,
                            std::allocator<char>>(stream, format, fields, nullptr, &zone)
              .fail())
        return false;
      rest.remove_prefix(rest.size() - std::max<std::streamsize>(0, stream.rdbuf()->in_avail()));
      return true;
    });
  }
};

/// Takes the ":07.25" out of "9:30:07.25 PM". The library is not given seconds to read, because it
/// goes on with an unset variable where there are none.
double cut_seconds(std::string& clock) {
  const std::size_t colon = clock.find_first_not_of("0123456789", clock.find(':') + 1);
  if (colon == clock.npos || clock[colon] != ':') return 0;
  double seconds = NAN;
  const char* first = clock.data() + colon + 1;
  const auto read =
      std::from_chars(first, clock.data() + clock.size(), seconds, std::chars_format::fixed);
  clock.erase(colon, 1 + read.ptr - first);
  return seconds >= 0 && seconds < 61 ? seconds : NAN;
}

/// The seconds since midnight in UTC, from "T09:30:00.25+01:00" or ", 9:30 PM"; or else NaN.
double read_clock(std::string_view text) {
  if (text.empty()) return 0;
  std::string clock(text.substr(std::min(text.find_first_not_of("T_, "), text.size())));
  std::ranges::replace(clock, ',', '.');
  std::erase_if(clock, [](char c) { return (c & 0x80) != 0; });  // a narrow space before "PM"
  const double seconds = cut_seconds(clock);
  DateParser parser{clock};
  const bool half_day = clock.find_first_of("AaPp") != std::string::npos;
  if (!parser.take({half_day ? "%I:%M %p" : "%R"})) return NAN;
  const std::chrono::duration<double> local = parser.fields.tod.to_duration();
  if (!parser.rest.empty()) parser.take({" Z", " UTC", " GMT"});
  if (!parser.rest.empty()) parser.take({parser.rest.find(':') == text.npos ? " %z" : " %Ez"});
  return parser.rest.empty() ? (local - parser.zone).count() + seconds : NAN;
}

/// The day that a text starts with.
struct Day {
  std::string_view text{};
  std::array<double, 2> seconds{NAN, NAN};  ///< Under either reading of "01/02/2026", or NaN.
  bool full_year = false;
};

Day read_day(std::string_view text) {
  Day result;
  for (std::string format : date_formats) {
    const bool twofold = format.starts_with("%d/%m") || format.starts_with("%d-%m");
    for (std::size_t reading = 0; reading < (twofold ? 2 : 1); ++reading) {
      if (reading == 1) std::swap(format[1], format[4]);
      DateParser parser{text};
      if (!parser.take({format.c_str()})) continue;
      const int year = int(parser.fields.ymd.year());
      const date::year_month_day day = parser.fields.ymd + date::years(year < 100 ? 2000 : 0);
      if (!day.ok() || (year < 1000 && (year < 0 || year > 99 || format[1] == 'Y'))) continue;
      result.text = text.substr(0, text.size() - parser.rest.size());
      result.seconds[reading] = 86'400.0 * date::sys_days(day).time_since_epoch().count();
      result.full_year = year >= 1000 || format.find('b') != format.npos;
    }
    if (!twofold) result.seconds[1] = result.seconds[0];
    if (!result.text.empty()) break;
  }
  return result;
}

bool sort_alike(const std::vector<double>& first, const std::vector<double>& second) {
  std::map<double, double> sorted;
  for (std::size_t i = 0; i < first.size(); ++i) {
    if (!std::isnan(first[i])) sorted[first[i]] = second[i];
  }
  return std::ranges::is_sorted(sorted, {}, &std::pair<const double, double>::second);
}

}  // namespace

bool is_date(std::string_view text) {
  const Day day = read_day(text);
  return day.full_year && !std::isnan(read_clock(text.substr(day.text.size())));
}

std::optional<std::vector<double>> read_times(const Table& table, Index column) {
  std::vector<double> day_first, month_first;
  bool by_day = true, by_month = true;
  Day day;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view text = table.text(row, column);
    // Parsing is slow, and most rows of a log are of the same day as the one before.
    if (day.text != text.substr(0, text.find_first_of("T ", day.text.size())) || day.text.empty())
      day = read_day(text);
    const double clock = read_clock(text.substr(day.text.size()));
    day_first.push_back(day.seconds[0] + clock);
    month_first.push_back(day.seconds[1] + clock);
    if (table.missing(row, column) || text == "NaT") continue;
    by_day = by_day && !std::isnan(day_first.back());
    by_month = by_month && !std::isnan(month_first.back());
    if (!by_day && !by_month) return std::nullopt;
  }
  if (by_day && by_month && day_first != month_first && !sort_alike(day_first, month_first)) {
    // The reading under which the rows are in order is the one that was meant.
    by_day = trend_of(day_first) != Trend::none;
    by_month = trend_of(month_first) != Trend::none;
    if (by_day == by_month) return std::nullopt;
  }
  return by_day ? day_first : month_first;
}

}  // namespace bogeo::io
