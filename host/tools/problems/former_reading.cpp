#include "host/tools/problems/former_reading.hpp"

namespace bogeo::problems {
namespace {

/// The categories that the first release made of a parameter, each with its present value. Empty if
/// it is read as it always was.
std::map<std::string, double> former_choices(const TableProblem& table, Index parameter) {
  const Index index = table.columns[parameter];
  const io::Column column = table.rows.column(index);
  std::map<std::string, double> choices;
  bool differs = false;
  for (Index row = 0; row < table.rows.rows(); ++row) {
    const std::string text(table.rows.text(row, index));
    const double number = table.rows.try_number(row, index).value_or(NAN);
    const bool wide_digits = text.find("\xEF\xBC") != std::string::npos && io::is_number(text);
    const bool word = std::isnan(number) || !io::is_number(text) || wide_digits;
    differs |= word && (!column.categorical() || wide_digits || io::composed(text) != text);
    choices[word ? text : fmt::format("{}", number)] = column.values[row];
  }
  if (!differs) choices.clear();
  return choices;
}

}  // namespace

bool was_read_otherwise(const TableProblem& table) {
  return std::ranges::any_of(io::all_places(std::ssize(table.columns)),
                             [&](Index j) { return !former_choices(table, j).empty(); });
}

void migrate(const TableProblem& table, std::vector<Point>& points) {
  for (Index j = 0; j < std::ssize(table.columns); ++j) {
    std::vector<double> values;
    for (const auto& [label, value] : former_choices(table, j)) values.push_back(value);
    for (Point& point : points) {
      if (j < std::ssize(point) && point[j] >= 0 && point[j] < std::ssize(values))
        point[j] = values[static_cast<std::size_t>(point[j])];
    }
  }
}

void adopt_space_of_journal(const trials::History& stored, TableProblem& table) {
  if (stored.space.dimensions() != table.space.dimensions()) return;
  if (io::composed(stored.objective_name) == table.objectives.front())
    table.objectives.front() = stored.objective_name;
  if (stored.space.parameters() == table.space.parameters()) return;
  std::vector<std::string> categories;
  for (Index j = 0; j < table.space.dimensions(); ++j) {
    const Parameter& kept = stored.space.parameters()[j];
    const Parameter& given = table.space.parameters()[j];
    std::vector<std::string> labels;
    for (const auto& [label, value] : former_choices(table, j)) labels.push_back(label);
    if (io::composed(kept.name) != given.name ||
        kept.choices != (labels.empty() ? given.choices : labels))
      return;
    if (!kept.choices.empty() && given.choices.empty()) categories.push_back(given.name);
  }
  const std::vector<Point>& pool = stored.space.pool();
  std::vector<Point> designs = pool;
  migrate(table, designs);
  std::map<Point, std::vector<double>> results, unmatched = table.results;
  for (std::size_t i = 0; i < pool.size(); ++i) {
    if (!table.results.contains(designs[i])) return;
    results[pool[i]] = table.results[designs[i]];
    unmatched.erase(designs[i]);
  }
  if (!unmatched.empty()) return;
  table.space = stored.space;
  table.results = std::move(results);
  if (!categories.empty())
    table.warnings.push_back(
        fmt::format("the journal goes on as it began, with categories for {}; a new journal would "
                    "take the cells as numbers",
                    io::listed(categories)));
}

}  // namespace bogeo::problems
