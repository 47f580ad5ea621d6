#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/tools/tables/table.hpp"

// What a column's name and cells show. Nothing here throws, whatever the cells hold.
namespace bogeo::io {

/// A name as words in lower case, without a unit in brackets: "SampleID" gives "sample id".
std::string words_of(std::string_view name);

/// Of such words. Runs that differ only in a repetition, such as `seed`, are of one method.
bool names_repetition(std::string_view words);
bool names_method(std::string_view words);

/// As pandas and R leave the heading of their row index.
bool is_unnamed(std::string_view name);

/// NaN where a cell is missing; nothing if any cell is text.
std::optional<std::vector<double>> numbers_in(const Table& table, Index column);

/// Of the cells that are not missing.
struct Variety {
  Index filled = 0;
  Index distinct = 0;
  Index stretches = 0;  ///< Of equal cells in a row.

  [[nodiscard]] bool all_differ() const { return distinct == filled; }
  [[nodiscard]] bool most_differ() const { return 3 * distinct > 2 * filled; }
};

Variety variety_of(const Table& table, Index column);

/// Whether a column is named as a seed or a method is, and holds for several rows at a time.
bool may_mark_runs(const Table& table, Index column);

/// Of a column of whole numbers.
struct Counts {
  double least = 0;
  bool dense = false;  ///< At least half of the numbers in their range occur.
  bool all_differ = false, rises = false, restarts = false;
};

std::optional<Counts> counts_in(const std::vector<double>& numbers);

/// Whether a column numbers the rows, perhaps anew for each of several joined tables. The numbers
/// that rows had in a pool do not.
bool indexes_rows(const Table& table, Index column);

/// The places at which a counter starts again. Empty if it is merely out of order.
std::vector<Index> restarts_in(const std::vector<double>& counts);

}  // namespace bogeo::io
