#include "host/tools/tables/records.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/tools/files/text.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::io {
namespace {

// Without CSV_STRICT, a slip in a quoted cell would swallow the rows up to the next mark.
constexpr unsigned char csv_options = CSV_STRICT | CSV_EMPTY_IS_NULL;

void note_fault(Record& record, std::string_view cause) {
  if (record.fault.empty())
    record.fault = fmt::format("column {}: {}", record.cells.size() + 1, cause);
}

void take_cell(void* start, std::size_t size, void* target) {
  Record& record = *static_cast<Record*>(target);
  if (size > max_cell_bytes)
    note_fault(record, fmt::format("a cell is over the limit of {} MB", max_cell_bytes >> 20));
  if (std::ssize(record.cells) < max_columns) {
    record.cells.emplace_back(trimmed({static_cast<const char*>(start), size}));
  } else if (record.fault.empty()) {
    note_fault(record, "over the limit of " + counted(max_columns, "column"));
  }
}

void take_word(void* start, std::size_t size, void* target) {
  if (start != nullptr) take_cell(start, size, target);
}

}  // namespace

RecordReader::RecordReader(std::string_view text, char delimiter, Index first_line) : rest_(text) {
  csv_init(&parser_, csv_options);
  csv_set_delim(&parser_, delimiter);
  csv_set_blk_size(&parser_, max_cell_bytes);
  while (line_ < first_line && !rest_.empty()) take_line();
}

std::string_view RecordReader::take_line() {
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
  ++line_;
  return line;
}

void RecordReader::parse(std::string_view line, Record& record) {
  const bool spaced = csv_get_delim(&parser_) == ' ';
  std::string blanks(spaced ? line : "");
  std::replace(blanks.begin(), blanks.end(), '\t', ' ');
  const auto feed = [&](std::string_view text) {
    return csv_parse(&parser_, text.data(), text.size(), spaced ? take_word : take_cell, nullptr,
                     &record);
  };
  if (spaced) line = blanks;
  for (line.remove_prefix(feed(line)); !line.empty(); line.remove_prefix(feed(line))) {
    if (parser_.quoted != 0)
      return note_fault(record,
                        "text follows a closing quotation mark; double the marks inside a cell");
    record.stray_quote = true;  // which is text, as in a spreadsheet
    csv_set_opts(&parser_, CSV_EMPTY_IS_NULL);
    feed(line.substr(0, 1));
    csv_set_opts(&parser_, csv_options);
    line.remove_prefix(1);
  }
  feed("\n");
}

bool RecordReader::next(Record& record) {
  while (!rest_.empty()) {
    record.cells.clear();
    record = {std::move(record.cells), line_};
    const std::string_view first = take_line();
    record.quoted = trimmed(first).starts_with('"');
    parse(first, record);
    while (parser_.quoted != 0 && record.fault.empty() && !rest_.empty())
      parse(take_line(), record);
    if (parser_.quoted != 0) {
      note_fault(record, "a quotation mark is never closed");
      record.cells.emplace_back();
      csv_fini(&parser_, nullptr, nullptr, nullptr);
    }
    const auto filled = [](const std::string& cell) { return !cell.empty(); };
    if (!record.fault.empty() || std::any_of(record.cells.begin(), record.cells.end(), filled))
      return true;
  }
  return false;
}

}  // namespace bogeo::io
