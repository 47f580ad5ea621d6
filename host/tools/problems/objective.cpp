#include "host/tools/problems/objective.hpp"

#include "bogeo/benchmark.hpp"
#include "host/models/surrogates/forest.hpp"
#include "host/run/space/encoding.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::problems {
namespace {

AnalysisOptions best_rows(const TableProblem& table, bool maximize) {
  AnalysisOptions known;
  std::vector<Point> optima;
  for (const auto& [design, values] : table.results) {
    const double best = known.optimal_value.value_or(values[0]);
    if (maximize ? values[0] < best : values[0] > best) continue;
    if (values[0] != best) optima.clear();
    optima.push_back(design);
    known.optimal_value = values[0];
  }
  known.optima = space::stack_rows(optima, table.space.dimensions());
  return known;
}

}  // namespace

Objective function_objective(const std::string& name, bool maximize) {
  const Benchmark function(name);
  const auto evaluate = [function](const Point& point) {
    return Outcome{{function(point)}, function.constraints(point)};
  };
  return {name,
          Space::box(function.bounds()),
          evaluate,
          function.constraint_count(),
          {.function = maximize ? "" : name}};
}

Objective table_objective(const TableProblem& table, bool maximize) {
  const auto look_up = [results = table.results](const Point& point) {
    const auto found = results.find(point);
    return found != results.end() ? Outcome{found->second}
                                  : Outcome{.note = "it is not in the table"};
  };
  return {io::listed(table.objectives, std::ssize(table.objectives)), table.space, look_up, 0,
          table.objectives.size() == 1 ? best_rows(table, maximize) : AnalysisOptions()};
}

Objective emulated_objective(const Context& context, const TableProblem& table) {
  const space::Encoding encoding(Space(table.space.parameters()));
  std::vector<space::Unit> units;
  std::vector<double> results;
  for (const auto& [design, values] : table.results) {
    units.push_back(encoding.encode(design));
    results.push_back(values.front());
  }
  const model::Forest forest(
      context, encoding.features(space::stack_rows(units, encoding.dimensions())), results, {});
  const auto predict = [=](const Point& point) {
    return Outcome{forest.predict_mean(context, encoding.features(as_row(encoding.encode(point))))};
  };
  return {table.objectives.front(), encoding.space(), predict};
}

}  // namespace bogeo::problems
