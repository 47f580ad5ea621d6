#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/tools/tables/records.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::io {

/// Rows and columns count from 1.
struct CellPlace {
  std::uint32_t row = 0;
  std::uint32_t column = 0;

  auto operator<=>(const CellPlace&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The cells of a worksheet that are not empty, as text.
struct Sheet {
  struct Entry {
    CellPlace place;
    std::uint32_t start, size;  ///< In `text`.
  };

  std::string source;          ///< "FILE, sheet 'NAME'".
  std::vector<Entry> cells{};  ///< Sorted by place, once all are added.
  std::string text{};

  void add(CellPlace place, std::string_view content);

  /// Sorts the cells. One that is merged downwards, from a place to a row, holds in each of them.
  void finish(const std::vector<std::pair<CellPlace, std::uint32_t>>& merges);

  /// Throws "FILE, sheet 'NAME', cell C4: `cause`".
  [[noreturn]] void reject_cell(CellPlace place, std::string_view cause) const;

  /// The rows from `first_row` on, without the empty columns at either side of them.
  [[nodiscard]] std::function<bool(Record&)> rows(Index first_row) const;
};

/// The sheet of an .xlsx file that the options name, or else the only one that holds data.
Sheet read_sheet(std::string_view bytes, const std::string& source, const TableOptions& options);

}  // namespace bogeo::io
