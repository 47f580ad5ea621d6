#include "host/tools/files/text.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "host/core/runtime/check.hpp"

namespace bogeo::io {
namespace {

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

/// The length of the space that the text starts with, or 0. A stray byte-order mark counts as one.
std::size_t space_length(std::string_view text) {
  if ((text[0] & 0x80) == 0) return text[0] == ' ' || (text[0] >= '\t' && text[0] <= '\r') ? 1 : 0;
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t length = utf8proc_iterate(bytes_of(text), std::ssize(text), &code);
  const bool space = utf8proc_category(code) == UTF8PROC_CATEGORY_ZS;
  return space || code == 0x200B || code == 0xFEFF ? length : 0;
}

/// What is not UTF-8, as an argument may be, stays as it is.
std::string normalized(std::string_view text, int options) {
  utf8proc_uint8_t* result = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(bytes_of(text), std::ssize(text), &result,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options));
  const std::unique_ptr<void, decltype(&std::free)> owner(result, &std::free);
  return size < 0 ? std::string(text) : std::string(result, result + size);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && space_length(text) > 0) text.remove_prefix(space_length(text));
  while (!text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && (text[last] & 0xC0) == 0x80) --last;
    if (space_length(text.substr(last)) == 0) break;
    text = text.substr(0, last);
  }
  return text;
}

std::string_view take_until(std::string_view& text, char mark) {
  const std::string_view front = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(text.size(), front.size() + 1));
  return front;
}

std::string lowercase(std::string_view text) {
  if (std::ranges::any_of(text, [](char c) { return (c & 0x80) != 0; }))
    return normalized(text, UTF8PROC_CASEFOLD);
  std::string result(text);  // ten times as quick, for the status on each row of a log
  std::ranges::transform(result, result.begin(), utf8proc_tolower);
  return result;
}

std::string plain_lowercase(std::string_view text) {
  return normalized(text, UTF8PROC_CASEFOLD | UTF8PROC_COMPAT);
}

std::string composed(std::string_view text) {
  return normalized(text, 0);
}

Index line_at(std::string_view text, std::size_t place) {
  return 1 + std::ranges::count(text.substr(0, place), '\n');
}

void append_code_point(std::uint16_t code, std::string& text) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const auto size =
      utf8proc_encode_char(utf8proc_codepoint_valid(code) ? code : 0xFFFD, bytes.data());
  text.append(bytes.data(), bytes.data() + size);
}

bool matches(std::string_view text, std::string_view patterns) {
  while (!patterns.empty()) {
    const std::string_view pattern = take_until(patterns, '|');
    if (pattern.ends_with('*')     ? text.starts_with(pattern.substr(0, pattern.size() - 1))
        : pattern.starts_with('*') ? text.ends_with(pattern.substr(1))
                                   : text == pattern)
      return true;
  }
  return false;
}

std::string printable(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool wide_control = result.ends_with('\xC2') && byte >= 0x80 && byte < 0xA0;
    if (wide_control) result.pop_back();
    result += wide_control || byte < 0x20 || byte == 0x7F ? ' ' : c;
  }
  return result;
}

std::string shortened(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length < text.size() && (text[length] & 0xC0) == 0x80) ++length;  // whole characters
  return printable(text.substr(0, length)) + (length < text.size() ? "..." : "");
}

std::string quote(std::string_view text) {
  return fmt::format("'{}'", shortened(text));
}

std::string join(std::span<const std::string> texts, std::string_view separator) {
  std::string result;
  for (const std::string& text : texts)
    result.append(&text == texts.data() ? "" : separator) += text;
  return result;
}

std::string listed(std::span<const std::string> names, Index most) {
  std::string result;
  const Index shown = std::min<Index>(std::ssize(names), most);
  for (Index i = 0; i < shown; ++i) {
    const bool plain = !names[i].empty() && names[i].find(',') == std::string::npos;
    result.append(i > 0 ? ", " : "").append(plain ? shortened(names[i]) : quote(names[i]));
  }
  if (shown < std::ssize(names)) result += fmt::format(" and {} more", std::ssize(names) - shown);
  return result;
}

std::string counted(Index count, std::string_view noun, std::string_view plural) {
  std::string digits = std::to_string(count);
  for (Index place = std::ssize(digits) - 3; place > (count < 0 ? 1 : 0); place -= 3)
    digits.insert(digits.begin() + place, ',');
  if (count != 1 && !plural.empty()) return fmt::format("{} {}", digits, plural);
  return fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

std::string brief(double value, int digits) {
  return std::isnan(value) ? "n/a" : fmt::format("{:.{}g}", value + 0.0, digits);
}

std::optional<Index> find_name(std::span<const std::string> names, std::string_view name) {
  const auto exact = std::find(names.begin(), names.end(), name);
  if (exact != names.end()) return exact - names.begin();
  const auto alike = [wanted = lowercase(trimmed(name))](const std::string& other) {
    return lowercase(trimmed(other)) == wanted;
  };
  if (std::count_if(names.begin(), names.end(), alike) != 1) return std::nullopt;
  return std::find_if(names.begin(), names.end(), alike) - names.begin();
}

std::vector<Index> find_names(std::span<const std::string> names, std::string_view list,
                              std::string_view complaint) {
  std::vector<Index> result;
  while (!list.empty()) {
    std::size_t end = list.find(',');
    std::optional<Index> found = find_name(names, list.substr(0, end));
    while (!found && end != std::string_view::npos) {
      end = list.find(',', end + 1);
      found = find_name(names, list.substr(0, end));
    }
    if (!found)
      reject("{} {}; it has {}", complaint, quote(take_until(list, ',')), listed(names, 20));
    require(std::ranges::count(result, *found) == 0, "{} is listed twice", quote(names[*found]));
    result.push_back(*found);
    list.remove_prefix(end == std::string_view::npos ? list.size() : end + 1);
  }
  return result;
}

}  // namespace bogeo::io
