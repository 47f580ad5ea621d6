#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <memory>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {

using Names = std::vector<std::string>;
using Places = std::vector<Index>;  ///< Of rows, or of columns.

inline constexpr Index max_columns = 20'000;
inline constexpr Index max_cells = 50'000'000;
inline constexpr std::size_t max_cell_bytes = std::size_t{1} << 20;

void require_within_limits(std::string_view source, Index rows, Index columns, std::size_t bytes);

/// 0, 1, ..., count - 1.
Places all_places(Index count);

/// A column as numbers. If it has categories, the numbers are places among them.
struct Column {
  std::string name;
  std::vector<double> values;  ///< NaN is a missing value.
  Names categories;            ///< Sorted, so the order of rows does not matter.

  [[nodiscard]] bool categorical() const { return !categories.empty(); }
};

/// Where a row stands in its source.
struct RowPlace {
  Index line = 0;
  Index lag = 0;      ///< The line breaks inside the cells above, which start no spreadsheet's row.
  Index headers = 0;  ///< How often the header is repeated above it.
};

/// Named columns of text that remember where they came from. Every error is an InvalidArgument
/// that names the source and, where there is one, the line and the column.
class BOGEO_INTERNAL Table {
 public:
  /// `delimiter` is only a hint at the decimal mark. Messages call a row's line by `place_name`.
  Table(std::string source, const Names& names, char delimiter = ',',
        std::string_view place_name = "line");

  /// Adds an empty row, and gives its place.
  Index add_row(RowPlace place);

  /// Adds an empty column the first time that it is called with a name.
  Index column_for(const std::string& name);

  /// A `number` comes from a source that has types, and is taken as it is.
  void set(Index row, Index column, std::string_view text, std::optional<double> number = {});
  void add_warning(std::string warning) { warnings_.push_back(std::move(warning)); }

  /// Keeps the columns at `places`, in that order and under new names.
  void arrange(const Places& places, Names names);

  /// Some of the rows, whose numbers still mean what they do in the whole table.
  [[nodiscard]] Table select(const Places& rows) const;

  /// A second header, of a unit or a word such as "DATA" for each column; or empty.
  Names types;

  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] const Names& names() const { return names_; }
  [[nodiscard]] const std::string& name(Index column) const { return names_[column]; }
  [[nodiscard]] Index rows() const { return std::ssize(places_); }
  [[nodiscard]] Index columns() const { return std::ssize(names_); }
  [[nodiscard]] const RowPlace& where(Index row) const { return places_[row]; }
  [[nodiscard]] const std::string& place_name() const { return place_name_; }
  [[nodiscard]] std::string place(Index row) const;  ///< "line 7".

  /// What the user should hear about how the file was read.
  [[nodiscard]] const Names& warnings() const { return warnings_; }

  /// Ignores letter case unless two names differ only by it. Throws if two columns match equally.
  /// For `index_of` a miss is an error too, which lists the columns.
  [[nodiscard]] std::optional<Index> find(std::string_view name) const;
  [[nodiscard]] Index index_of(std::string_view name) const;

  /// The columns in a list such as "A,B". A name may itself contain commas.
  [[nodiscard]] Places indices_of(std::string_view list) const;

  /// Trimmed, unquoted, and without the apostrophe that `csv` puts before a formula.
  [[nodiscard]] std::string_view text(Index row, Index column) const;

  /// Empty, NA, N/A, NaN and the like. "None", "Na" and "-" are missing only as numbers.
  [[nodiscard]] bool missing(Index row, Index column) const;

  /// NaN if the cell is missing, and nothing if it is text. Infinities are numbers, and "41.5%" is
  /// 41.5.
  /// With `guess`, an ambiguous "1,234" is taken either way and is no error.
  [[nodiscard]] std::optional<double> try_number(Index row, Index column, bool guess = false) const;

  /// As `try_number`, but text is an error.
  [[nodiscard]] double number(Index row, Index column) const;
  [[nodiscard]] std::vector<double> numbers(Index column) const;

  /// Of `rows`, or else of all: numbers if every cell is a finite one, else categories in normal
  /// form C. A stray word among measurements is an error.
  [[nodiscard]] Column column(Index index, std::optional<Places> rows = {}) const;

  /// "FILE, line 7, column 'yield': `cause`", and the same as an error.
  [[nodiscard]] std::string about_cell(Index row, Index column, std::string_view cause) const;
  [[noreturn]] void reject_cell(Index row, Index column, std::string_view cause) const;

 private:
  /// Under which decimal marks a cell is a number. A missing value is NaN under `either`.
  enum class Reading : std::uint8_t { none, either, point, comma, ambiguous };

  struct Entry {
    double number = NAN;  ///< With a decimal point, if the cell is ambiguous.
    std::uint32_t start = 0, size : 29 = 0;
    Reading reading : 3 = Reading::either;
  };

  /// Whether some cell can only be read with a decimal point, and some with a decimal comma.
  struct Marks {
    bool point = false, comma = false;
  };

  struct Entries {
    Marks marks;
    std::deque<Entry> cells{};  ///< Those after the last that was set are empty.
  };

  [[nodiscard]] Entry entry(Index row, Index column) const;
  [[noreturn]] void reject_word(Index row, Index column, std::string_view cause) const;

  std::string source_, place_name_;
  char delimiter_;
  Names names_, warnings_;
  std::map<std::string, Index> added_;
  std::vector<Entries> columns_;
  std::vector<RowPlace> places_;
  Marks marks_;
  std::shared_ptr<std::string> texts_;  // of all cells; it only grows, so copies can share it
};

struct TableOptions {
  /// For grids of numbers: a first row of numbers is data, and the columns are named "1", "2", ...
  bool header_optional = false;

  std::string sheet{};                  ///< Of a workbook. Empty: the only one that holds data.
  std::string sheet_argument{};         ///< How the user can name one, for messages; or empty.
  std::string encoding{}, delimiter{};  ///< These three are as in AnalysisOptions.
  std::optional<Index> header_row{};

  /// Messages name the keywords of Python and of study files, and not the program's flags.
  bool keywords = false;
};

/// Reads a workbook, or delimited text as people save it; docs/tables.md has the rules.
BOGEO_INTERNAL Table read_table(const std::string& path, const TableOptions& options = {});

/// The same from text that `decode` returned, and from the bytes of an .xlsx file.
BOGEO_INTERNAL Table parse_table(std::string_view text, const std::string& source,
                                 const TableOptions& = {});
BOGEO_INTERNAL Table parse_workbook(std::string_view bytes, const std::string& source,
                                    const TableOptions& = {});

/// `decode`, with the options' encoding.
std::string decode_table(std::string bytes, std::string_view source, const TableOptions& options);

}  // namespace bogeo::io
