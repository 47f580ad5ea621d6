#include "host/tools/tables/times.hpp"

#define ONLY_C_LOCALE 1  // NOLINT(readability-identifier-naming): months have their English names
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // in %S and %T; see `cut_seconds`
#endif
#include <date/date.h>
#pragma GCC diagnostic pop

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <sstream>

namespace bogeo::io {
namespace {

/// Each with its other reading, if the month may come first too.
constexpr auto date_formats = std::to_array<std::array<const char*, 2>>({{"%Y-%m-%d"},
                                                                         {"%d/%m/%Y", "%m/%d/%Y"},
                                                                         {"%d.%m.%Y"},
                                                                         {"%Y/%m/%d"},
                                                                         {"%d-%m-%Y", "%m-%d-%Y"},
                                                                         {"%Y.%m.%d"},
                                                                         {"%d %b %Y"},
                                                                         {"%d-%b-%Y"},
                                                                         {"%d. %b %Y"},
                                                                         {"%b %d, %Y"},
                                                                         {"%b %d %Y"},
                                                                         {"%a, %d %b %Y"},
                                                                         {"%a, %b %d, %Y"}});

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
  for (const auto& formats : date_formats) {
    for (std::size_t reading = 0; reading < 2 && formats[reading] != nullptr; ++reading) {
      const std::string_view format = formats[reading];
      DateParser parser{text};
      if (!parser.take({format.data()})) continue;
      const int year = int(parser.fields.ymd.year());
      const date::year_month_day day = parser.fields.ymd + date::years(year < 100 ? 2000 : 0);
      if (!day.ok() || (year < 1000 && (year < 0 || year > 99 || format[1] == 'Y'))) continue;
      result.text = text.substr(0, text.size() - parser.rest.size());
      result.seconds[reading] = 86'400.0 * date::sys_days(day).time_since_epoch().count();
      result.full_year = year >= 1000 || format.find('b') != format.npos;
    }
    if (formats[1] == nullptr) result.seconds[1] = result.seconds[0];
    if (!result.text.empty()) break;
  }
  return result;
}

std::vector<Index> places_by_time(const std::vector<double>& times) {
  std::vector<Index> places(times.size());
  std::iota(places.begin(), places.end(), 0);
  std::erase_if(places, [&](Index place) { return std::isnan(times[place]); });
  std::stable_sort(places.begin(), places.end(),
                   [&](Index a, Index b) { return times[a] < times[b]; });
  return places;
}

}  // namespace

bool is_date(std::string_view text) {
  const Day day = read_day(text);
  return day.full_year && !std::isnan(read_clock(text.substr(day.text.size())));
}

bool never_falls(const std::vector<double>& numbers) {
  double highest = -INFINITY;
  return std::none_of(numbers.begin(), numbers.end(), [&](double number) {
    highest = std::fmax(highest, number);
    return number < highest;
  });
}

bool never_rises(std::vector<double> numbers) {
  std::reverse(numbers.begin(), numbers.end());
  return never_falls(numbers);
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
  if (by_day != by_month) return by_day ? day_first : month_first;
  if (day_first == month_first || places_by_time(day_first) == places_by_time(month_first))
    return day_first;
  // The reading under which the rows are in order is the one that was meant.
  by_day = never_falls(day_first) || never_rises(day_first);
  by_month = never_falls(month_first) || never_rises(month_first);
  if (by_day != by_month) return by_day ? day_first : month_first;
  return std::nullopt;
}

}  // namespace bogeo::io
