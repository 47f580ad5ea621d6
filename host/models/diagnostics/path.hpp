#pragma once

#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/metrics.hpp"
#include "kernels/common/distance_kernels.hpp"

namespace bogeo::diagnostics {

/// Euclidean distance, or Gower's.
struct BOGEO_INTERNAL PathMetric {
  /// Gower's ranges, negative for a categorical column. Empty for Euclidean distance.
  std::vector<double> ranges{};

  [[nodiscard]] bool gower() const { return !ranges.empty(); }

  /// Checks `points`, naming `function` and `argument`.
  void check(const Context& context, std::string_view function, std::string_view argument,
             MatrixView<const double> points) const;

  /// (x.rows, y.rows). Points with no column in common are 1 apart, the most that Gower allows.
  [[nodiscard]] Array<double> between(Context& context, MatrixView<const double> x,
                                      MatrixView<const double> y) const;
};

void require_host_matrix(std::string_view function, std::string_view argument,
                         MatrixView<const double> values);

/// Each column's greatest value less its least, ignoring NaN.
std::vector<double> column_ranges(MatrixView<const double> points);

/// Whether a column is categorical or, if `categorical` was given at all, a value is missing.
BOGEO_INTERNAL bool calls_for_gower(const std::vector<bool>& categorical,
                                    MatrixView<const double> points,
                                    MatrixView<const double> optima = {});

/// Gower's distance over `ranges`, or Euclidean distance if `categorical` is empty.
BOGEO_INTERNAL PathMetric make_path_metric(std::string_view function,
                                           const std::vector<bool>& categorical,
                                           std::vector<double> ranges);

/// See kernels::PathStep.
struct PathQuery {
  double radius = 0;
  double mean_radius = 1;
  std::vector<double> sampled_radii{};
  Array<double> rank_weights{};
};

struct Path {
  Array<double> summaries;    ///< A row per point; its columns are kernels::PathSummary.
  Array<double> rank_totals;  ///< The running sums of the columns from `path_rank_change` on.
  Curve previous;             ///< The distance to the point before; NaN for the first.
};

/// Lets the points arrive in blocks, so that only one block's distances are stored at a time.
Path walk_path(Context& context, std::string_view function, MatrixView<const double> points,
               const PathMetric& path_metric, const PathQuery& query);

}  // namespace bogeo::diagnostics
