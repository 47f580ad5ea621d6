#include <set>

#include "host/tools/files/csv.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/tables/records.hpp"

namespace bogeo::io {
namespace {

constexpr Index sampled_records = 100;

Index width_of(const Record& record) {
  return std::ssize(record.cells);
}

Index filled_cells(const Record& record) {
  return width_of(record) - std::ranges::count_if(record.cells, &std::string::empty);
}

Index numeric_cells(const Record& record) {
  return std::ranges::count_if(record.cells, is_number);
}

bool has_words(const Record& record) {
  return numeric_cells(record) + std::ranges::count_if(record.cells, means_missing) <
         width_of(record);
}

/// "# a remark" or Markdown's fence, but not a column "#" or a cell "#N/A" in a full row.
bool is_comment(const Record& record, Index width) {
  return !record.quoted &&
         (record.cells[0].starts_with('#') || record.cells[0].starts_with("```")) &&
         (width_of(record) != width || (width > 1 && filled_cells(record) == 1));
}

/// The first records of a table. Those of a text are as one delimiter splits it.
struct Sample {
  char delimiter = ',';
  std::vector<Record> records{};
  Index width = 0;       ///< The commonest number of cells.
  double agreement = 0;  ///< The share of the records that have it.
  Index numbers = 0;
  bool misquoted = false;

  [[nodiscard]] std::span<const Record> below(const Record& record) const {
    return std::span(records).subspan(&record - records.data() + 1);
  }
};

Sample take_sample(const Records& next, char delimiter) {
  Sample sample{delimiter};
  std::map<Index, Index> votes;
  Index most = 0, total = 0;
  for (Record record; std::ssize(sample.records) < sampled_records && next(record);) {
    const bool remark = record.cells[0].starts_with('#');
    votes[width_of(record)] += remark || !record.fault.empty() ? 1 : 10;
    sample.numbers += numeric_cells(record);
    sample.misquoted |= !remark && (record.stray_quote || !record.fault.empty());
    sample.records.push_back(record);
  }
  for (const auto& [width, count] : votes) {
    total += count;
    if (count >= most || sample.width == 1) std::tie(sample.width, most) = std::pair(width, count);
  }
  sample.agreement = sample.width > 1 ? static_cast<double>(most) / total : 0;
  return sample;
}

/// Even rows alone prove little: decimal commas split them evenly too, and so do notes like "a; b".
bool reads_better(const Sample& sample, const Sample& best) {
  return sample.agreement > 1.5 * best.agreement ||
         (sample.agreement > best.agreement && sample.numbers > best.numbers) ||
         (sample.agreement > 0.5 * best.agreement && best.misquoted && !sample.misquoted);
}

Sample choose_delimiter(std::string_view text, const TableOptions& options) {
  const auto split = [&](char mark) {
    return take_sample(text_records(text, mark, options.header_row.value_or(1)), mark);
  };
  if (const std::string& given = options.delimiter; !given.empty()) {
    if (matches(given, "tab|\\t|space")) return split(given == "space" ? ' ' : '\t');
    require(given.size() == 1 && !matches(given, "\"|\n|\r"),
            "the delimiter must be one ASCII character, tab or space, not {}", quote(given));
    return split(given[0]);
  }
  const std::string_view first_line = trimmed(text.substr(0, text.find('\n')));
  if (first_line.size() == 5 && lowercase(first_line).starts_with("sep="))  // as Excel reads it
    return split(first_line.back());

  // Commas come late, as the likeliest to stand inside a cell.
  Sample best = split('\t');
  for (const char delimiter : {';', ',', '|'}) {
    Sample sample = split(delimiter);
    if (reads_better(sample, best)) best = std::move(sample);
  }
  Sample spaced = split(' ');  // in which tabs are blanks too
  if (best.agreement > 0.3 && (best.delimiter == '\t' || !best.misquoted || spaced.misquoted))
    return best;
  if (spaced.agreement > 0.5 && numeric_cells(spaced.records.back()) > 0) return spaced;
  if (best.agreement > 0.1) return best;
  Sample single = split(',');
  single.width = 1;
  return single;
}

/// A line such as "Year,2026," or "# a,b,c" belongs to the title if a full row of words follows.
bool precedes_header(const Sample& sample, const Record& record) {
  const bool remark = record.cells[0].starts_with('#') && !record.quoted;
  if (!remark && (filled_cells(record) >= sample.width || numeric_cells(record) == 0)) return false;
  for (const Record& later : sample.below(record)) {
    if (filled_cells(later) >= sample.width) return has_words(record) && numeric_cells(later) == 0;
  }
  return false;
}

/// The fullest row of words above the data, which passes over titles and remarks.
const Record& find_header(const Sample& sample) {
  const Record* header = nullptr;
  for (const Record& record : sample.records) {
    if (is_comment(record, sample.width)) continue;
    const Index filled = filled_cells(record);
    const Index best = header == nullptr ? 0 : filled_cells(*header);
    if (numeric_cells(record) > 0) {
      if (best > 1 && 2 * best >= sample.width && !precedes_header(sample, record)) break;
      const bool title =
          has_words(record) && 2 * filled <= sample.width && !record.cells[0].empty();
      if (width_of(record) < sample.width || title || precedes_header(sample, record)) continue;
      if (header == nullptr || (has_words(record) && filled > best) ||
          width_of(*header) < sample.width - 1)
        header = &record;
      break;
    }
    if (header != nullptr && record.cells[0] == "TYPE") break;  // Summit's second header
    if (filled > best && !precedes_header(sample, record)) header = &record;
    if (header == &record && filled >= sample.width) break;
  }
  return header != nullptr ? *header : sample.records.front();
}

/// Whether a row under the header gives units or types, as "deg C, bar" or "TYPE, DATA" does.
bool is_second_header(const Sample& sample, const Record& record) {
  if (std::ranges::count(record.cells, "-") == filled_cells(record)) return true;  // "no unit"
  Index words = 0, evident = 0;
  for (Index column = 0; column < width_of(record); ++column) {
    const std::string& cell = record.cells[column];
    if (means_no_number(cell)) continue;
    if (is_number(cell)) return false;
    Index numbers = 0, others = 0;
    for (const Record& later : sample.below(record)) {
      if (column >= width_of(later) || numeric_cells(later) == 0) continue;
      const std::string_view value = later.cells[column];
      if (value == cell) return false;
      if (!means_no_number(value)) ++(is_number(without_percent_sign(value)) ? numbers : others);
    }
    ++words;
    evident += numbers > others ||
               matches(lowercase(cell), "(*|[*|type|data|metadata|str|string|text|categor*");
  }
  return width_of(record) > 1 && evident > 0 && evident >= std::min<Index>(2, words);
}

/// The 30 in "30 min", if that is the unit and the number has only one meaning.
std::optional<double> number_before(std::string_view unit, std::string_view cell, char delimiter) {
  if (!cell.ends_with(unit)) return std::nullopt;
  const auto [point, comma, too_large] = read_number(cell.substr(0, cell.size() - unit.size()));
  if (!point || !comma) return point ? point : comma;
  return point == comma || (delimiter == ',' && cell.find(',') == cell.npos) ? point : std::nullopt;
}

/// The unit that is typed after every number of a column; or empty. "3a" and "2-butanol" have none.
std::string_view typed_unit(std::span<const Record> rows, Index column, char delimiter) {
  std::string_view unit;
  for (const Record& record : rows) {
    if (column >= width_of(record) || means_no_number(record.cells[column])) continue;
    const std::string_view cell = record.cells[column];
    if (unit.empty()) unit = cell.substr(cell.find_last_of("0123456789") + 1);
    if (unit.size() < 2 || unit.size() > 8 || matches(unit, "-*|_*|.*|*%") ||
        !number_before(unit, cell, delimiter))
      return {};
  }
  return unit;
}

/// R's write.table starts each row with its name, and gives that column no heading.
bool has_row_names(const Sample& sample, const Record& header) {
  std::set<std::string_view> names;
  bool last_filled = false;
  for (const Record& record : sample.below(header)) {
    if (width_of(record) != width_of(header) + 1 || !names.insert(record.cells[0]).second ||
        !(record.quoted || sample.delimiter == '\t' || sample.delimiter == ' '))
      return false;
    last_filled = last_filled || !record.cells.back().empty();
  }
  return last_filled;
}

/// pandas numbers its columns from 0 if they have no names.
bool is_header(const Record& record) {
  const Names& cells = record.cells;
  return has_words(record) ||
         (cells.size() > 2 && cells[0].empty() && cells[1] == "0" && cells[2] == "1");
}

/// NumPy writes the header as a remark: "# x y value". Makes it the header of `first_row`.
bool uncover_header(Record& remark, const Record& first_row) {
  Names cells = remark.cells;
  if (!cells[0].starts_with('#')) return false;
  cells[0] = std::string(trimmed(std::string_view(cells[0]).substr(1)));
  if (cells[0].empty()) cells.erase(cells.begin());
  if (cells.size() != first_row.cells.size() || std::ranges::any_of(cells, is_number)) return false;
  remark.cells = cells;
  return true;
}

/// Spreadsheets leave out empty cells at the end of a row, and add some too.
void fit_to_header(Record& record, const Table& table, char delimiter) {
  require(record.fault.empty(), "{}, line {}, {}", table.source(), record.line, record.fault);
  for (Index column = table.columns(); column < width_of(record); ++column) {
    if (record.cells[column].empty()) continue;
    reject("{}, line {}, column {}: {} has no heading, as the header has only {}{}", table.source(),
           record.line, column + 1, quote(record.cells[column]), counted(table.columns(), "column"),
           delimiter == ',' ? "; a cell with a comma in it needs quotation marks" : "");
  }
  record.cells.resize(table.columns());
  for (std::string& cell : record.cells) {
    if (cell.starts_with('\'')) cell = std::string(unguarded(cell));
  }
}

/// The table under `header`, which is one of the sample's, and may also be a first row of numbers.
Table read_rows(const Sample& sample, const Record& header, Names names, const Records& next,
                const std::string& source, std::string_view place, const TableOptions& options) {
  require(header.fault.empty(), "{}, line {}, {}", source, header.line, header.fault);
  require(options.header_row.value_or(header.line) == header.line,
          "{} has no header on {} {}; they count from 1, the empty ones too", source, place,
          options.header_row.value_or(0));
  const bool headless = !is_header(header) && !options.header_row;
  require(!headless || options.header_optional,
          "{}, {} {}: a header that names the columns is missing, as the table starts with "
          "numbers; add a first row such as x1,x2,value, or name the header's with {}",
          source, place, header.line, options.keywords ? "header_row=" : "--header-row");
  for (std::size_t column = 0; column < names.size(); ++column)
    names[column] = headless ? std::to_string(column + 1) : std::string(unguarded(names[column]));
  const char mark = sample.delimiter;
  Table table(source, names, mark, place);

  std::span<const Record> rows = sample.below(header);
  Record heading = header;  // as it is spelled in the file
  fit_to_header(heading, table, mark);
  if (!headless && !rows.empty() && rows[0].cells != header.cells &&
      !is_comment(rows[0], table.columns()) && is_second_header(sample, rows[0])) {
    Record second = rows[0];
    fit_to_header(second, table, mark);
    table.types = second.cells;
    table.add_warning(fmt::format("{}, {} {}: taken for types or units, and passed over", source,
                                  place, second.line));
    rows = rows.subspan(1);
  }
  std::vector<std::string_view> units(names.size());
  for (Index column = 0; column < table.columns() && !headless; ++column)
    units[column] = typed_unit(rows, column, mark);
  Index short_rows = 0, headers = 0;
  std::string first_short;
  for (Record record; next(record);) {
    if ((record.line == header.line && !headless) || is_comment(record, table.columns())) continue;
    if (width_of(record) < table.columns() && short_rows++ == 0)
      first_short = fmt::format("line {} has only {} of the {}", record.line, width_of(record),
                                counted(table.columns(), "cell"));
    fit_to_header(record, table, mark);
    if ((record.cells == heading.cells || record.cells == names) && has_words(record)) {
      ++headers;  // files were joined
    } else if (record.cells != table.types) {
      const Index row = table.add_row({record.line, record.lag, headers});
      for (Index j = 0; j < table.columns(); ++j) {
        const std::string& cell = record.cells[j];
        table.set(row, j, cell,
                  units[j].empty() ? std::nullopt : number_before(units[j], cell, mark));
      }
    }
  }
  if (short_rows > 0)
    table.add_warning(fmt::format("{}, {}; the rest are read as empty ({} in all)", source,
                                  first_short, counted(short_rows, "short row")));
  return table;
}

}  // namespace

Table parse_table(std::string_view text, const std::string& source, const TableOptions& options) {
  Sample sample = choose_delimiter(text, options);
  require(!sample.records.empty(), "{} is empty{}", source,
          options.header_row ? fmt::format(" from line {} on", *options.header_row) : "");
  std::vector<Record>& records = sample.records;
  std::size_t row = options.header_row ? 0 : &find_header(sample) - records.data();
  if (row > 0 && !is_header(records[row]) && !options.header_optional &&
      uncover_header(records[row - 1], records[row]))
    --row;
  const Record& header = records[row];

  Names names = header.cells;
  if (has_row_names(sample, header)) names.insert(names.begin(), "");
  const auto has_last_column = [&](const Record& record) {
    return record.cells.size() >= names.size() && !record.cells[names.size() - 1].empty();
  };
  while (names.size() > 1 && names.back().empty() &&
         std::ranges::none_of(sample.below(header), has_last_column))
    names.pop_back();
  const Records next = text_records(text, sample.delimiter, header.line);
  return read_rows(sample, header, names, next, source, "line", options);
}

Table parse_workbook(std::string_view bytes, const std::string& source,
                     const TableOptions& options) {
  const std::function<Records(Index)> rows_from = read_sheet(bytes, source, options);
  const auto sample_from = [&](Index row) {
    Sample sample = take_sample(rows_from(row), ',');
    require(!sample.records.empty(), "{} has nothing from row {} on", source, row);
    sample.width = filled_cells(std::ranges::max(sample.records, {}, filled_cells));
    return sample;
  };
  // A title may reach further to the left or the right than the table does.
  const Index row = options.header_row ? *options.header_row : find_header(sample_from(1)).line;
  const Sample sample = sample_from(row);
  const Record& header = sample.records[0];
  return read_rows(sample, header, header.cells, rows_from(row), source, "row", options);
}

std::string decode_table(std::string bytes, std::string_view source, const TableOptions& options) {
  return decode(std::move(bytes), source, options.encoding,
                options.keywords ? "encoding=" : "--encoding");
}

Table read_table(const std::string& path, const TableOptions& options) {
  const std::string source = printable(path);
  std::string bytes = read_bytes(path);
  if (is_zip_archive(bytes)) return parse_workbook(bytes, source, options);
  return parse_table(decode_table(std::move(bytes), source, options), source, options);
}

}  // namespace bogeo::io
