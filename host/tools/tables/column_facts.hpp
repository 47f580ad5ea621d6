#pragma once

#include "host/tools/tables/table.hpp"

// What a column's name and cells show. Nothing here throws, whatever the cells hold.
namespace bogeo::io {

/// A name as words in lower case, without a unit in brackets: "SampleID" gives "sample id".
std::string words_of(std::string_view name);

/// Of such words. Runs that differ only in a repetition, such as `seed`, are of one method.
inline constexpr std::string_view repetition_names =
    "seed|* seed|random state|run|run id|run no|run number|rep|repeat|repetition|replicate|replica|"
    "restart|instance|fold";
inline constexpr std::string_view method_names =
    "method|algorithm|algo|optimizer|strategy|sampler|acquisition|campaign|study";

/// As pandas and R leave the heading of their row index.
bool is_unnamed(std::string_view name);

/// NaN where a cell is missing. Empty if any cell is text, unless that counts as missing too.
std::vector<double> numbers_in(const Table& table, Index column, bool text_is_missing = false);

/// Of the cells that are not missing.
struct Variety {
  Index filled = 0, distinct = 0;
  Index stretches = 0;  ///< Of equal cells in a row.

  [[nodiscard]] bool all_differ() const { return distinct == filled; }
  [[nodiscard]] bool most_differ() const { return 3 * distinct > 2 * filled; }
};

Variety variety_of(const Table& table, Index column, Index end_row = max_cells);

/// Whether a column is named as a seed or a method is, and holds for several rows at a time.
bool may_mark_runs(const std::string& name, const Variety& variety);

/// Of the numbers that are not NaN. Those that rise or fall may also repeat.
enum class Trend { none, rising, falling, flat };
Trend trend_of(const std::vector<double>& numbers);

/// All false unless the numbers are `whole`.
struct Counts {
  bool whole = false, all_differ = false, restarts = false;
  bool from_one = false;  ///< Or from 0.
  bool dense = false;     ///< At least half of the numbers in their range occur,
  bool gapless = false;   ///< or all of them.
  bool by_one = false;    ///< Three in four are one more than the one before.
};

Counts counts_in(const std::vector<double>& numbers);

/// Whether a column numbers the rows, perhaps anew for each of several joined tables. The numbers
/// that rows had in a pool do not.
bool indexes_rows(const Table& table, Index column);

/// The places at which a counter starts again. Empty if it is merely out of order.
Places restarts_in(const std::vector<double>& counts);

/// Whether a text is a date with a year of four digits, and perhaps a time of day.
BOGEO_INTERNAL bool is_date(std::string_view text);

/// A column of dates as seconds, with NaN where a cell is missing. Nothing if a cell is no date, or
/// if the order of the rows depends on whether the day or the month comes first.
BOGEO_INTERNAL std::optional<std::vector<double>> read_times(const Table& table, Index column);

}  // namespace bogeo::io
