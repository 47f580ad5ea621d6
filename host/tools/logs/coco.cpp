#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/records.hpp"

namespace bogeo::io {
namespace {

// In every version of the format, a row has the count, two figures, the value, one more figure,
// and then the point.
constexpr Index coco_value = 3;
constexpr Index coco_point = 5;

}  // namespace

Table coco_table(std::string_view text, const std::string& source) {
  Record record;
  RecordReader first(text, ' ');
  while (first.next(record) && record.cells[0].starts_with('%')) continue;
  const Index width = std::ssize(record.cells);
  require(width > coco_point && !record.cells[0].starts_with('%'),
          "{} is a log of COCO that does not record the points", source);
  std::vector<std::string> names{"f evaluations", "measured fitness"};
  for (Index j = 1; j <= width - coco_point; ++j) names.push_back(fmt::format("x{}", j));

  Table table(source, names);
  std::vector<std::string> before;
  for (RecordReader reader(text, ' '); reader.next(record);) {
    if (record.cells[0].starts_with('%')) {
      table.add_header();
      before.clear();
      continue;
    }
    require(std::ssize(record.cells) == width && record.fault.empty(),
            "{}, line {}: it has {} numbers, but the first row has {}", source, record.line,
            record.cells.size(), width);
    std::vector<std::string> cells{record.cells[0], record.cells[coco_value]};
    cells.insert(cells.end(), record.cells.begin() + coco_point, record.cells.end());
    // A run's last line only says that its best point has not changed.
    if (before.empty() || !std::equal(cells.begin() + 1, cells.end(), before.begin() + 1))
      table.add_row(cells, record.line);
    before = std::move(cells);
  }
  return table;
}

}  // namespace bogeo::io
