#pragma once

#include <functional>
#include <string>

#include "bogeo/analysis.hpp"
#include "bogeo/trial.hpp"
#include "host/tools/problems/table_problem.hpp"

namespace bogeo::problems {

/// Something to optimize that is computed in this process.
struct Objective {
  std::string name;
  Space space;
  std::function<Outcome(const Point&)> evaluate;
  Index constraints = 0;
  AnalysisOptions known{};  ///< Its optima, as far as they are known.
};

BOGEO_INTERNAL Objective function_objective(const std::string& name, bool maximize);

/// Looks each design up.
BOGEO_INTERNAL Objective table_objective(const TableProblem& table, bool maximize);

/// A random forest of the table's first objective, over the whole of its parameters' ranges.
Objective emulated_objective(const Context& context, const TableProblem& table);

}  // namespace bogeo::problems
