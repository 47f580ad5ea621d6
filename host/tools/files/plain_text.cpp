#include "host/tools/files/plain_text.hpp"

#include <algorithm>

#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

constexpr std::size_t line_width = 100;

std::size_t characters(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

std::string padding(std::string_view text, std::size_t width) {
  return std::string(width - characters(text), ' ');
}

/// Continues a line that has `indent` characters already, and indents the next ones to match.
std::string wrapped(std::string_view text, std::size_t indent) {
  std::string lines;
  for (std::size_t column = indent, count = 0; !text.empty(); ++count) {
    const std::string_view word = take_until(text, ' ');
    const bool full = count > 0 && column + characters(word) > line_width;
    lines.append(full ? "\n" + std::string(indent, ' ') : count > 0 ? " " : "") += word;
    column = (full ? indent : column) + characters(word) + 1;
  }
  return lines + "\n";
}

}  // namespace

std::string summary_text(const Summary& summary) {
  std::size_t width = 0;
  for (const auto& [label, text] : summary)
    width = std::max(width, characters(printable(label)) + 2);
  std::string lines;
  for (const auto& [label, text] : summary)
    lines += printable(label) + padding(printable(label), width) + wrapped(printable(text), width);
  return lines;
}

bool has_numbers(const Rows& rows, std::size_t column) {
  return std::any_of(rows.cells.begin(), rows.cells.end(), [&](const std::vector<Cell>& row) {
    return !std::holds_alternative<std::string>(row[column]);
  });
}

std::string table_text(const Rows& rows) {
  std::vector<std::string> lines(rows.cells.size() + 1);
  for (std::size_t column = 0; column < rows.header.size(); ++column) {
    std::vector<std::string> texts{printable(rows.header[column])};
    for (const std::vector<Cell>& row : rows.cells) texts.push_back(for_people(row[column]));
    std::size_t width = 0;
    for (const std::string& text : texts) width = std::max(width, characters(text));
    const bool flush_right = has_numbers(rows, column);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const std::string gap = padding(texts[i], width);
      lines[i].append(flush_right ? gap + texts[i] : texts[i] + gap).append("  ");
    }
  }
  std::string text;
  for (const std::string& line : lines)
    text.append(line, 0, line.find_last_not_of(' ') + 1) += '\n';
  return text;
}

std::string paragraph_text(std::string_view text) {
  return wrapped(printable(text), 0);
}

}  // namespace bogeo::io
