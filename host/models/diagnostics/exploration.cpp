#include "bogeo/exploration.hpp"

#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/models/diagnostics/path.hpp"
#include "host/models/diagnostics/path_measures.hpp"

namespace bogeo {
namespace {

double mean_standard_error(std::string_view argument, MatrixView<const double> errors, Index row) {
  long double total = 0;  // which cannot overflow
  for (Index column = 0; column < errors.columns; ++column) {
    const double error = errors(row, column);
    require(std::isfinite(error) && error >= 0,
            "standard_error_measures: {} has {} in row {}, which is no standard error", argument,
            error, row);
    total += error;
  }
  return static_cast<double>(total / errors.columns);
}

}  // namespace

StepDistances diagnostics::steps_along(const Path& path) {
  const Index count = path.summaries.rows();
  StepDistances result{path.previous, Curve(count, NAN), Curve(count, NAN), Curve(count, NAN)};
  for (Index i = 1; i < count; ++i) {
    result.minimum[i] = path.summaries(i, kernels::path_minimum);
    result.mean[i] = path.summaries(i, kernels::path_total) / i;
    result.maximum[i] = path.summaries(i, kernels::path_maximum);
  }
  return result;
}

std::vector<NamedCurve> StepDistances::curves() const {
  return {{"previous", previous}, {"minimum", minimum}, {"mean", mean}, {"maximum", maximum}};
}

StepDistances step_distances(Context& context, MatrixView<const double> points,
                             const StepOptions& options) {
  using namespace diagnostics;
  constexpr std::string_view function = "step_distances";
  require_host_matrix(function, "points", points);
  PathMetric path_metric = make_path_metric(function, options.categorical, column_ranges(points));
  if (!calls_for_gower(options.categorical, points)) path_metric = {};
  return steps_along(walk_path(context, function, points, path_metric, {}));
}

StandardErrorMeasures standard_error_measures(MatrixView<const double> proposal,
                                              MatrixView<const double> candidates) {
  diagnostics::require_host_matrix("standard_error_measures", "proposal", proposal);
  diagnostics::require_host_matrix("standard_error_measures", "candidates", candidates);
  require(!candidates.empty(), "standard_error_measures: candidates is empty");
  require(proposal.rows == 1 && proposal.columns == candidates.columns,
          "standard_error_measures: proposal has {} values, but candidates has {} for each point",
          proposal.size(), candidates.columns);
  const double own = mean_standard_error("proposal", proposal, 0);
  long double total = 0;  // which cannot overflow
  Index at_most = 0;
  for (Index row = 0; row < candidates.rows; ++row) {
    const double error = mean_standard_error("candidates", candidates, row);
    total += error;
    at_most += error <= own ? 1 : 0;
  }
  return {total > 0 ? static_cast<double>(own / (total / candidates.rows)) : NAN,
          static_cast<double>(at_most) / candidates.rows};
}

StandardErrorMeasures standard_error_measures(double proposal,
                                              MatrixView<const double> candidates) {
  return standard_error_measures(MatrixView<const double>{&proposal, 1, 1}, candidates);
}

}  // namespace bogeo
