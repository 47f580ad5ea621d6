#include "host/tools/problems/former_reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::problems {

FormerChoices former_choices(const io::Table& table, const std::vector<Index>& rows, Index index,
                             const io::Column& column) {
  const auto has_unit = [&](Index row) { return !io::read_number(table.text(row, index)).any(); };
  const auto differs = [&](Index row) {
    return (!column.categorical() && has_unit(row)) ||
           table.text_as_typed(row, index) != table.text(row, index);
  };
  if (std::ranges::none_of(rows, differs)) return {};
  std::map<std::string, double> values;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double number = table.try_number(rows[i], index).value_or(NAN);
    const bool word = std::isnan(number) || has_unit(rows[i]);
    values[word ? std::string(table.text_as_typed(rows[i], index)) : fmt::format("{}", number)] =
        column.values[i];
  }
  FormerChoices result;
  for (const auto& [label, value] : values) {
    result.labels.push_back(label);
    result.values.push_back(value);
  }
  return result;
}

Point migrated(const TableProblem& table, Point point) {
  for (std::size_t j = 0; j < std::min(point.size(), table.former.size()); ++j) {
    const std::vector<double>& values = table.former[j].values;
    if (point[j] >= 0 && point[j] < std::ssize(values))
      point[j] = values[static_cast<std::size_t>(point[j])];
  }
  return point;
}

void adopt_space_of_journal(const trials::History& stored, TableProblem& table) {
  if (stored.space.dimensions() != table.space.dimensions()) return;
  for (Index j = 0; j < table.space.dimensions(); ++j) {
    const Parameter& kept = stored.space.parameters()[j];
    const Parameter& given = table.space.parameters()[j];
    const std::vector<std::string>& labels = table.former[j].labels;
    if (io::composed(kept.name) != given.name ||
        kept.choices != (labels.empty() ? given.choices : labels))
      return;
  }
  std::map<Point, std::vector<double>> results;
  std::map<Point, std::vector<double>> unmatched = table.results;
  for (const Point& design : stored.space.pool()) {
    const auto found = table.results.find(migrated(table, design));
    if (found == table.results.end()) return;
    results[design] = found->second;
    unmatched.erase(found->first);
  }
  if (!unmatched.empty()) return;
  table.space = stored.space;
  table.results = std::move(results);
  if (io::composed(stored.objective_name) == table.objectives.front())
    table.objectives.front() = stored.objective_name;
}

}  // namespace bogeo::problems
