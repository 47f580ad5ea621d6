#include <algorithm>

#include "host/tools/logs/trace_steps.hpp"

namespace bogeo::io {

std::vector<std::string> row_labels(const Table& table, const Layout& layout,
                                    std::span<const Index> parameters,
                                    std::span<const Index> rows) {
  const auto sample = rows.first(std::min<std::size_t>(rows.size(), 200));
  const std::optional<Index> batch = layout.first({Role::batch});
  std::optional<Index> identifier;
  std::size_t shortest = 40 * sample.size();
  for (Index column = 0; column < table.columns(); ++column) {
    if (layout.roles[column] == Role::clock || std::ranges::count(parameters, column) > 0) continue;
    std::set<std::pair<std::string_view, std::string_view>> seen;
    std::size_t length = 0;
    for (const Index row : sample) {
      if (table.rough_number(row, column)) continue;
      seen.emplace(batch ? table.text(row, *batch) : "", table.text(row, column));
      length += table.text(row, column).size();
    }
    if (3 * seen.size() <= 2 * sample.size() || length >= shortest) continue;
    identifier = column;
    shortest = length;
  }
  std::vector<Index> columns;
  for (const std::optional<Index> column : {batch, layout.first({Role::counter}), identifier}) {
    if (column && std::ranges::count(columns, *column) == 0) columns.push_back(*column);
  }
  std::vector<std::string> labels(columns.empty() ? 0 : rows.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    for (const Index column : columns) {
      const std::string_view cell = table.text(rows[i], column);
      if (!cell.empty())
        labels[i].append(labels[i].empty() ? "" : ", ").append(table.names()[column] + " ") += cell;
    }
  }
  return labels;
}

}  // namespace bogeo::io
