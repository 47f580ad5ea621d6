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

void append_text(std::string& line, std::string_view text) {
  // Semicolons and tabs are quoted too: a spreadsheet may split at them and find a formula there.
  const bool quoted = text.find_first_of(",;|\"\t\r\n") != std::string_view::npos ||
                      text.starts_with('#') || trimmed(text) != text;
  if (quoted) line += '"';
  if (needs_guard(text)) line += '\'';
  for (const char c : text) line.append(c == '"' ? 2 : 1, c);
  if (quoted) line += '"';
}

void append_cell(std::string& line, const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) {
    append_text(line, *text);
  } else if (const auto* whole = std::get_if<Index>(&cell)) {
    line += std::to_string(*whole);
  } else if (!std::isnan(std::get<double>(cell))) {
    line += fmt::format("{}", std::get<double>(cell));
  }
}

template <class Cells>
void append_row(std::string& text, const Cells& cells) {
  for (const auto& cell : cells) {
    if (&cell != cells.data()) text += ',';
    append_cell(text, cell);
  }
  text += '\n';
}

}  // namespace

std::string csv(const Rows& rows) {
  std::string text;
  if (!rows.header.empty()) append_row(text, rows.header);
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
