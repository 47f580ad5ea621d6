#include "host/tools/tables/sheet.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {

void Sheet::reject_cell(CellPlace place, std::string_view cause) const {
  std::string letters;
  for (std::uint32_t rest = place.column; rest > 0; rest = (rest - 1) / 26)
    letters.insert(letters.begin(), static_cast<char>('A' + (rest - 1) % 26));
  reject("{}, cell {}{}: {}", source, letters, place.row, cause);
}

void Sheet::add(CellPlace place, std::string_view content) {
  content = trimmed(content);
  if (content.empty()) return;
  if (content.size() > max_cell_bytes)
    reject_cell(place, fmt::format("a cell is over the limit of {} MB", max_cell_bytes >> 20));
  require_within_limits(source, std::ssize(cells) + 1, 1, text.size() + content.size());
  cells.push_back(
      {place, static_cast<std::uint32_t>(text.size()), static_cast<std::uint32_t>(content.size())});
  text += content;
}

void Sheet::finish(const std::vector<std::pair<CellPlace, std::uint32_t>>& merges) {
  const auto sort = [&] {
    if (!std::ranges::is_sorted(cells, {}, &Entry::place))
      std::ranges::stable_sort(cells, {}, &Entry::place);
  };
  const auto from = [&](CellPlace place) {
    return std::ranges::lower_bound(cells, place, {}, &Entry::place);
  };
  sort();
  std::vector<Entry> copies;
  for (const auto& [first, last_row] : merges) {
    const auto top = from(first);
    if (top == cells.end() || top->place != first) continue;
    for (auto row = from({first.row + 1, 0}); row != cells.end() && row->place.row <= last_row;
         row = from({row->place.row + 1, 0}))
      copies.push_back({{row->place.row, first.column}, top->start, top->size});
    require(copies.size() <= 20 * cells.size(), "{} has too many merged cells", source);
    require_within_limits(source, std::ssize(cells) + std::ssize(copies), 1, 0);
  }
  cells.insert(cells.end(), copies.begin(), copies.end());
  sort();
}

std::function<bool(Record&)> Sheet::rows(Index first_row) const {
  auto next = std::ranges::partition_point(
      cells, [&](const Entry& cell) { return cell.place.row < first_row; });
  std::uint32_t left = UINT32_MAX;
  CellPlace right;
  Index count = 0;
  for (auto cell = next; cell != cells.end(); ++cell) {
    left = std::min(left, cell->place.column);
    if (cell->place.column > right.column) right = cell->place;
    count += cell == next || cell->place.row != (cell - 1)->place.row ? 1 : 0;
  }
  const Index width = right.column - left + 1;
  // Every empty cell up to the furthest one is read, so a stray one could take gigabytes.
  if (count * width > std::min(max_cells, 100 * (cells.end() - next) + max_cells / 50))
    reject_cell(right, fmt::format("it stretches the table to {} by {}, most of them empty or over "
                                   "the limit of {}; clear it if it is a stray one",
                                   counted(count, "row"), counted(width, "column"),
                                   counted(max_cells, "cell")));
  return [this, next, left, width](Record& record) mutable {
    if (next == cells.end()) return false;
    record.line = next->place.row;
    record.cells.assign(width, {});
    const auto first = next;
    for (; next != cells.end() && next->place.row == record.line; ++next)
      record.cells[next->place.column - left].assign(text, next->start, next->size);
    record.quoted = next - first > 1;  // a lone "# text" is a remark
    return true;
  };
}

}  // namespace bogeo::io
