#include "host/tools/tables/records.hpp"

#include <csv.h>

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
  if (size > max_cell_bytes) note_fault(record, cell_too_large);
  if (std::ssize(record.cells) < max_columns) {
    record.cells.emplace_back(trimmed({static_cast<const char*>(start), size}));
  } else if (record.fault.empty()) {
    note_fault(record, "over the limit of " + counted(max_columns, "column"));
  }
}

void take_word(void* start, std::size_t size, void* target) {
  if (start != nullptr) take_cell(start, size, target);
}

void parse_line(csv_parser& parser, std::string_view line, Record& record) {
  const bool spaced = csv_get_delim(&parser) == ' ';
  std::string blanks(spaced ? line : "");
  std::replace(blanks.begin(), blanks.end(), '\t', ' ');
  const auto feed = [&, take = spaced ? take_word : take_cell](std::string_view text) {
    return csv_parse(&parser, text.data(), text.size(), take, nullptr, &record);
  };
  if (spaced) line = blanks;
  for (line.remove_prefix(feed(line)); !line.empty(); line.remove_prefix(feed(line))) {
    if (parser.quoted != 0)
      return note_fault(record,
                        "text follows a closing quotation mark; double the marks inside a cell");
    record.stray_quote = true;  // which is text, as in a spreadsheet
    csv_set_opts(&parser, CSV_EMPTY_IS_NULL);
    feed(line.substr(0, 1));
    csv_set_opts(&parser, csv_options);
    line.remove_prefix(1);
  }
  feed("\n");
}

}  // namespace

Records text_records(std::string_view text, char delimiter, Index first_line) {
  const std::shared_ptr<csv_parser> parser(new csv_parser, [](csv_parser* used) {
    csv_free(used);
    delete used;
  });
  csv_init(parser.get(), csv_options);
  csv_set_delim(parser.get(), delimiter);
  csv_set_blk_size(parser.get(), max_cell_bytes);
  Index line = 1;
  for (; line < first_line && !text.empty(); ++line) take_until(text, '\n');
  return [parser, text, line, lag = Index{0}](Record& record) mutable {
    while (!text.empty()) {
      record.cells.clear();
      record = {std::move(record.cells), line++, lag};
      const std::string_view first = take_until(text, '\n');
      record.quoted = trimmed(first).starts_with('"');
      parse_line(*parser, first, record);
      for (; parser->quoted != 0 && record.fault.empty() && !text.empty(); ++line, ++lag)
        parse_line(*parser, take_until(text, '\n'), record);
      if (parser->quoted != 0) {
        note_fault(record, "a quotation mark is never closed");
        record.cells.emplace_back();
        csv_fini(parser.get(), nullptr, nullptr, nullptr);
      }
      if (!record.fault.empty() || !std::ranges::all_of(record.cells, &std::string::empty))
        return true;
    }
    return false;
  };
}

}  // namespace bogeo::io
