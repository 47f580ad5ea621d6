#include "host/tools/files/numbers.hpp"

#include <strings.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

constexpr auto missing_anywhere = std::to_array<std::string_view>(
    {"", "NA", "N/A", "n/a", "#N/A", "#NV", "<NA>", "NaN", "nan", "NULL", "\\N"});
constexpr auto missing_among_numbers = std::to_array<std::string_view>(
    {"na",      "n/a", "n.a.", "#na", "#n/a", "nan", "-nan", "null",    "none",    "nil",
     "missing", "-",   "--",   "–",   "—",    ".",   "?",    "#div/0!", "#value!", "#num!"});

/// The C form without a sign.
std::optional<double> read_plain(std::string_view text, Readings& readings) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (text.empty() || text[0] == '-' || end != text.data() + text.size() || std::isnan(value))
    return std::nullopt;
  // With a negative exponent, only hundreds of digits can make a number too large.
  readings.too_large = error != std::errc{} && (text.size() > 300 || text.find('-') == text.npos);
  return readings.too_large ? std::nullopt : std::optional(value);
}

/// With `mark` as the decimal mark, and any other between groups of three digits.
std::optional<double> read_with_mark(std::string_view text, char mark, Readings& readings) {
  const auto digits = [&] { return text.substr(0, text.find_first_not_of("0123456789")); };
  std::string plain(digits());
  text.remove_prefix(plain.size());
  const bool may_group = !plain.empty() && plain.size() <= 3 && plain[0] != '0' &&
                         text.find_first_of("eE") == text.npos;
  for (const std::string_view separator :
       {mark == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "’"}) {
    for (; text.starts_with(separator); text.remove_prefix(3)) {
      text.remove_prefix(separator.size());
      if (!may_group || digits().size() != 3) return std::nullopt;
      plain += digits();
    }
  }
  if (!text.starts_with(mark))
    return text.starts_with('.') ? std::nullopt : read_plain(plain.append(text), readings);
  return read_plain(plain.append(".").append(text.substr(1)), readings);
}

}  // namespace

Readings read_number(std::string_view text) {
  // U+FF01 to U+FF3F are wide forms of ASCII. Normal form KC would also turn "10³" into 103.
  std::string narrow;
  if (text.find('\xEF') != text.npos) {
    for (const char c : text) {
      const bool wide = narrow.ends_with("\xEF\xBC");
      if (wide) narrow.resize(narrow.size() - 2);
      narrow += wide ? static_cast<char>(0x20 + (c & 0x3F)) : c;
    }
    text = narrow;
  }
  constexpr std::string_view true_minus = "\u2212";
  const double sign = text.starts_with('-') || text.starts_with(true_minus) ? -1 : 1;
  if (sign < 0 || text.starts_with('+'))
    text.remove_prefix(text.starts_with(true_minus) ? true_minus.size() : 1);
  if (text == "∞") text = "inf";

  Readings result;
  const std::size_t point = text.find('.');
  result.with_point = read_plain(text, result);
  if (result.with_point && point == std::string_view::npos) {
    result.with_comma = result.with_point;
  } else if (!text.empty() && ((text[0] >= '0' && text[0] <= '9') || text[0] == ',') &&
             text.find(':') == text.npos) {
    const bool plain_fraction = result.with_point && point + 4 != text.size();
    if (!result.with_point) result.with_point = read_with_mark(text, '.', result);
    if (!plain_fraction) result.with_comma = read_with_mark(text, ',', result);
  }
  if (result.with_point) *result.with_point *= sign;
  if (result.with_comma) *result.with_comma *= sign;
  return result;
}

std::string_view without_percent_sign(std::string_view text) {
  const std::size_t sign = text.ends_with('%') ? 1 : text.ends_with("％") ? 3 : 0;
  return sign == 0 ? text : trimmed(text.substr(0, text.size() - sign));
}

bool means_missing(std::string_view text) {
  return std::ranges::find(missing_anywhere, text) != missing_anywhere.end();
}

bool means_no_number(std::string_view text) {
  return means_missing(text) || std::ranges::any_of(missing_among_numbers, [&](auto word) {
           return word.size() == text.size() &&
                  strncasecmp(word.data(), text.data(), text.size()) == 0;
         });
}

}  // namespace bogeo::io
