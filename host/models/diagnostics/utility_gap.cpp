#include <cmath>

#include "bogeo/metrics.hpp"
#include "host/core/runtime/check.hpp"
#include "host/models/diagnostics/path.hpp"

namespace bogeo {

Curve utility_gap(MatrixView<const double> values, MatrixView<const double> constraints,
                  UtilityGapOptions options) {
  diagnostics::require_host_matrix("utility_gap", "values", values);
  diagnostics::require_host_matrix("utility_gap", "constraints", constraints);
  require(values.empty() || values.columns == 1, "utility_gap: values has {} columns, not one",
          values.columns);
  require(constraints.columns == 0 || constraints.rows == values.rows,
          "utility_gap: constraints has {} rows, but there are {} values", constraints.rows,
          values.rows);
  require(
      std::isfinite(options.penalty - options.minimum) && options.penalty > options.minimum,
      "utility_gap: penalty = {} and minimum = {}, but both must be finite and the penalty larger",
      options.penalty, options.minimum);
  Curve gaps;
  double best = NAN;
  for (Index row = 0; row < values.size(); ++row) {
    bool feasible = std::isfinite(values(row, 0));
    for (Index column = 0; column < constraints.columns; ++column)
      feasible = feasible && constraints(row, column) <= 0;
    if (feasible) best = std::fmin(best, values(row, 0));
    gaps.push_back(std::abs((std::isnan(best) ? options.penalty : best) - options.minimum));
  }
  return gaps;
}

}  // namespace bogeo
