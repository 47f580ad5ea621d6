#include "host/tools/files/csv.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

/// Text that already has apostrophes before a formula gets one more, so that guarding can be
/// undone.
bool needs_guard(std::string_view text) {
  const std::size_t start = text.find_first_not_of("' \t\r\n");
  return start != std::string_view::npos &&
         std::string_view("=+-@").find(text[start]) != std::string_view::npos &&
         !(read_number(text).with_point && text.back() <= '9');
}

void append_cell(std::string& line, std::string_view text) {
  // Semicolons and tabs are quoted too: a spreadsheet may split at them and find a formula there.
  const bool quoted = text.find_first_of(",;|\"\t\r\n") != std::string_view::npos ||
                      text.starts_with('#') || trimmed(text) != text;
  line.append(quoted ? "\"" : "").append(needs_guard(text) ? "'" : "");
  for (const char c : text) line.append(c == '"' ? 2 : 1, c);
  if (quoted) line += '"';
}

void append_row(std::string& text, std::span<const Cell> cells) {
  for (const Cell& cell : cells) {
    if (&cell != cells.data()) text += ',';
    if (const auto* words = std::get_if<std::string>(&cell)) append_cell(text, *words);
    if (const auto* whole = std::get_if<Index>(&cell)) text += std::to_string(*whole);
    if (const auto* real = std::get_if<double>(&cell); real != nullptr && !std::isnan(*real))
      text += fmt::format("{}", *real);
  }
  text += '\n';
}

}  // namespace

std::string csv(const Rows& rows) {
  std::string text;
  if (!rows.header.empty())
    append_row(text, std::vector<Cell>(rows.header.begin(), rows.header.end()));
  for (const std::vector<Cell>& row : rows.cells) append_row(text, row);
  return text;
}

std::string_view unguarded(std::string_view text) {
  return text.starts_with('\'') && needs_guard(text.substr(1)) ? text.substr(1) : text;
}

std::string for_people(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return printable(*text);
  if (const auto* whole = std::get_if<Index>(&cell)) return std::to_string(*whole);
  return brief(std::get<double>(cell));
}

}  // namespace bogeo::io
