#include "host/tools/problems/table_problem.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::problems {
namespace {

std::vector<Index> rows_with_results(const io::Table& table, const std::vector<Index>& objectives,
                                     std::vector<std::string>& warnings) {
  std::vector<Index> rows;
  std::vector<std::string> lines;
  for (Index row = 0; row < table.rows(); ++row) {
    const auto measured = [&](Index column) { return std::isfinite(table.number(row, column)); };
    if (std::all_of(objectives.begin(), objectives.end(), measured)) {
      rows.push_back(row);
    } else {
      lines.push_back(std::to_string(table.where(row).line));
    }
  }
  require(!rows.empty(), "{} has no row with a result", table.source());
  if (!lines.empty()) {
    warnings.push_back(fmt::format("{}: left out {} without a finite result, on line {}",
                                   table.source(), io::counted(std::ssize(lines), "row"),
                                   io::listed(lines)));
  }
  return rows;
}

}  // namespace

std::vector<bool> recorded_directions(const io::Table& table,
                                      const std::vector<std::string>& objectives,
                                      std::string_view answers) {
  std::vector<bool> maximize;
  for (const std::string& name : objectives) {
    const std::optional<bool> recorded = io::recorded_direction(table, table.index_of(name));
    require(recorded.has_value(), "{}: are lower or higher values of {} better? Add {}",
            table.source(), io::quote(name), answers);
    maximize.push_back(recorded == true);
  }
  return maximize;
}

TableProblem table_problem(const io::Table& table, const std::vector<std::string>& objectives,
                           io::TraceOptions reading) {
  std::vector<std::string> warnings = table.warnings();
  std::vector<Index> measured;
  std::vector<std::string> names;
  for (const std::string& objective : objectives) {
    measured.push_back(table.index_of(objective));
    names.push_back(table.names()[measured.back()]);
  }
  reading.objective = objectives.front();
  reading.other_objectives = objectives;
  reading.one_run = true;
  const std::vector<Index> varied = io::setting_columns(table, reading, warnings);
  require(!varied.empty(), "{} has no column that could be a parameter", table.source());
  for (const Index column : measured) {
    require(std::ranges::count(varied, column) == 0,
            "the column {} cannot be both a parameter and an objective",
            io::quote(table.names()[column]));
  }
  const std::vector<Index> rows = rows_with_results(table, measured, warnings);

  std::vector<Parameter> ranges;
  std::vector<Point> designs(rows.size());
  for (const Index index : varied) {
    const io::Column column = table.column(index, rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!std::isfinite(column.values[i]))
        table.reject_cell(rows[i], index,
                          "a parameter needs a finite value; fill it in, or leave the column out "
                          "with " +
                              reading.argument("ignore", column.name));
      designs[i].push_back(column.values[i]);
    }
    ranges.push_back(io::observed_parameter(column.name, column));
  }

  std::map<Point, std::vector<Index>> replicates;
  for (std::size_t i = 0; i < rows.size(); ++i) replicates[designs[i]].push_back(rows[i]);
  std::vector<Point> pool;  // sorted, so that sorting the file does not change the run
  std::map<Point, std::vector<double>> results;
  for (const auto& [design, same] : replicates) {
    pool.push_back(design);
    for (const Index column : measured) {
      long double sum = 0;
      for (const Index row : same) sum += table.number(row, column);
      results[design].push_back(static_cast<double>(sum / same.size()));
    }
  }
  return {Space(ranges, pool), names, results, warnings, table.select(rows), varied};
}

}  // namespace bogeo::problems
