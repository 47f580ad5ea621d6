#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::io {

inline constexpr Index max_columns = 20'000;
inline constexpr Index max_cells = 50'000'000;
inline constexpr std::size_t max_cell_bytes = std::size_t{1} << 20;

void require_within_limits(std::string_view source, Index rows, Index columns, std::size_t bytes);

/// A column as numbers. If it has categories, the numbers are places among them.
struct Column {
  std::string name;
  std::vector<double> values;           ///< NaN is a missing value.
  std::vector<std::string> categories;  ///< Sorted, so the order of rows does not matter.

  [[nodiscard]] bool categorical() const { return !categories.empty(); }
};

/// Named columns of text that remember where they came from. Every error is an InvalidArgument
/// that names the source and, where there is one, the line and the column.
class Table {
 public:
  /// `delimiter` is only a hint at the decimal mark. Messages call a row's line by `place_name`.
  Table(std::string source, std::vector<std::string> names, char delimiter = ',',
        std::string_view place_name = "line");

  /// Takes the next cell of a row. A `number` comes from a source that has types, and is taken as
  /// it is.
  void add_cell(std::string_view text, std::optional<double> number = {});
  void add_number(double number);
  void end_row(Index line) { lines_.push_back(line); }

  /// Takes one cell for each column.
  void add_row(std::span<const std::string> cells, Index line);
  void add_warning(std::string warning) { warnings_.push_back(std::move(warning)); }

  /// Notes that the header stands again above the next row.
  void add_header() { headers_.push_back(rows()); }

  /// Takes a second header, of a unit or a word such as "DATA" for each column.
  void set_types(std::vector<std::string> types) { types_ = std::move(types); }
  void rename(Index column, std::string name) { names_[column] = std::move(name); }

  /// Some of the rows, whose numbers still mean what they do in the whole table.
  [[nodiscard]] Table select(std::span<const Index> rows) const;

  /// The same rows with other columns. `fill` appends a row's cells.
  [[nodiscard]] Table rewritten(
      std::vector<std::string> names,
      const std::function<void(Index, std::vector<std::string>&)>& fill) const;

  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] Index rows() const { return std::ssize(lines_); }
  [[nodiscard]] Index columns() const { return std::ssize(names_); }
  [[nodiscard]] Index line(Index row) const { return lines_[row]; }
  [[nodiscard]] const std::string& place_name() const { return place_name_; }

  /// "line 7".
  [[nodiscard]] std::string place(Index row) const;

  /// How often the header is repeated above a row.
  [[nodiscard]] Index headers_above(Index row) const;

  /// Empty without a second header.
  [[nodiscard]] std::string_view type(Index column) const;

  /// What the user should hear about how the file was read.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Ignores letter case unless two names differ only by it. Throws if two columns match equally.
  [[nodiscard]] std::optional<Index> find(std::string_view name) const;

  /// As `find`, but a miss is an error that lists the columns.
  [[nodiscard]] Index index_of(std::string_view name) const;

  /// The columns in a list such as "A,B". A name may itself contain commas.
  [[nodiscard]] std::vector<Index> indices_of(std::string_view list) const;

  /// Trimmed, unquoted, and without the apostrophe that `csv` puts before a formula.
  [[nodiscard]] std::string_view text(Index row, Index column) const;

  /// The same before it was put in normal form C.
  [[nodiscard]] std::string_view text_as_typed(Index row, Index column) const;

  /// Empty, NA, N/A, NaN and the like. "None", "Na" and "-" are missing only as numbers.
  [[nodiscard]] bool missing(Index row, Index column) const;

  /// NaN if the cell is missing, and nothing if it is text. Infinities are numbers, and "41.5%" is
  /// 41.5.
  [[nodiscard]] std::optional<double> try_number(Index row, Index column) const {
    return read_cell(row, column, false);
  }

  /// The same for guesses: it takes an ambiguous "1,234" either way, and never throws.
  [[nodiscard]] std::optional<double> rough_number(Index row, Index column) const {
    return read_cell(row, column, true);
  }

  /// Whether a cell is a number and a percent sign.
  [[nodiscard]] bool is_percentage(Index row, Index column) const;

  /// As `try_number`, but text is an error.
  [[nodiscard]] double number(Index row, Index column) const;
  [[nodiscard]] std::vector<double> numbers(Index column) const;

  /// Numbers if every cell is a finite one, else categories. A stray word among measurements is an
  /// error.
  [[nodiscard]] Column column(Index index) const;

  /// The same, judged on and limited to some of the rows.
  [[nodiscard]] Column column(Index index, std::span<const Index> rows) const;

  /// Throws "FILE, line 7, column 'yield': `cause`".
  [[noreturn]] void reject_cell(Index row, Index column, std::string_view cause) const;

 private:
  /// Under which decimal marks a cell is a number. A missing value is NaN under `either`.
  enum class Reading : std::uint8_t { none, either, point, comma, ambiguous };

  /// Whether some cell can only be read with a decimal point, and some with a decimal comma.
  struct Marks {
    bool point = false;
    bool comma = false;
  };

  [[nodiscard]] std::optional<double> read_cell(Index row, Index column, bool guess) const;
  [[noreturn]] void reject_word(Index row, Index column, std::string_view cause) const;

  std::string source_;
  std::vector<std::string> names_;
  char delimiter_;
  std::string place_name_;
  std::vector<std::string> types_;
  std::vector<Index> headers_;  // the rows that a repeated header stands above
  std::string cells_;
  std::vector<std::uint32_t> starts_{0};
  std::map<std::size_t, std::string> uncomposed_;
  std::vector<Reading> readings_;
  std::vector<double> numbers_;  // with a decimal point, if the cell is ambiguous
  std::vector<Index> lines_;
  std::vector<Marks> column_marks_;
  Marks marks_;
  std::vector<std::string> warnings_;
};

struct TableOptions {
  /// For grids of numbers: a first row of numbers is data, and the columns are named "1", "2", ...
  bool header_optional = false;

  /// Of a workbook. Empty: the only one that holds data.
  std::string sheet{};

  /// How the user can name a sheet, for messages; empty if there is no way.
  std::string sheet_argument{};

  /// As in AnalysisOptions.
  std::string encoding{}, delimiter{};
  std::optional<Index> header_row{};

  /// Messages name the keywords of Python and of study files, and not the program's flags.
  bool keywords = false;
};

/// Reads a workbook, or delimited text as people save it; docs/tables.md has the rules.
Table read_table(const std::string& path, const TableOptions& options = {});

/// The same from text that `decode` returned.
Table parse_table(std::string_view text, const std::string& source,
                  const TableOptions& options = {});

/// The same from the bytes of an .xlsx file.
Table parse_workbook(std::string_view bytes, const std::string& source,
                     const TableOptions& options = {});

/// `decode`, with the options' encoding.
std::string decode_table(std::string bytes, std::string_view source, const TableOptions& options);

}  // namespace bogeo::io
