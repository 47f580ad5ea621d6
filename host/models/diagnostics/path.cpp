#include "host/models/diagnostics/path.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "bogeo/distances.hpp"
#include "host/core/ops/checks.hpp"
#include "host/core/ops/column_bounds.hpp"
#include "host/core/ops/point_sets.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::diagnostics {
namespace {

/// A block's distances take at most about this many numbers.
constexpr Index block_elements = Index{6} << 20;

void replace_nan_by_one(Array<double>& values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return std::isnan(value); }, 1.0);
}

bool has_missing(MatrixView<const double> points) {
  for (Index row = 0; row < points.rows; ++row) {
    for (Index column = 0; column < points.columns; ++column) {
      if (std::isnan(points(row, column))) return true;
    }
  }
  return false;
}

/// Then every pair of points has a column in common.
bool has_complete_column(MatrixView<const double> points) {
  for (Index column = 0; column < points.columns; ++column) {
    Index row = 0;
    while (row < points.rows && !std::isnan(points(row, column))) ++row;
    if (row == points.rows) return true;
  }
  return false;
}

/// Whether the kernels cannot take the points as they are. The public calls scale or refuse those.
bool is_extreme(MatrixView<const double> points, const PathMetric& path_metric) {
  if (!path_metric.gower()) return !ops::Scale<double>{}.suits(ops::magnitudes_of(points));
  return std::ranges::any_of(path_metric.ranges,
                             [](double range) { return range != 0 && !std::isnormal(range); });
}

/// Adds up the changes to each weighted sum of the distances to the neighbours.
class RankTotals {
 public:
  RankTotals(Index points, const Array<double>& weights)
      : weights_(weights), totals_(points, weights.rows()), running_(weights.rows()) {}

  /// False if a sum has lost too many digits, as when far points get near neighbours at last.
  bool add(Index point, std::span<const double> summary) {
    bool accurate = true;
    for (Index curve = 0; curve < weights_.rows(); ++curve) {
      auto& [total, peak] = running_[curve];
      total += summary[kernels::path_rank_change + curve];
      peak = std::max(peak, total);
      totals_(point, curve) = static_cast<double>(total);
      accurate = accurate && total >= 1e-5 * peak;
    }
    return accurate;
  }

  /// Starts again from each point's least distances.
  void recount(const Array<double>& nearest) {
    for (Index curve = 0; curve < weights_.rows(); ++curve) {
      long double total = 0;
      for (Index i = 0; i < nearest.size(); ++i) {
        if (std::isfinite(nearest[i])) total += weights_(curve, i % nearest.columns()) * nearest[i];
      }
      running_[curve] = {total, total};
      totals_(nearest.rows() - 1, curve) = static_cast<double>(total);
    }
  }

  Array<double> take() { return std::move(totals_); }

 private:
  const Array<double>& weights_;
  Array<double> totals_;
  std::vector<std::pair<long double, long double>> running_;
};

/// Nothing if the rank totals lose digits. `singly` prevents that, but is several times slower.
std::optional<Path> walk_in_blocks(Context& context, MatrixView<const double> host_points,
                                   const PathMetric& path_metric, const PathQuery& query,
                                   bool singly) {
  const bool extreme = is_extreme(host_points, path_metric);
  const Index count = host_points.rows;
  const Index block =
      singly ? 1 : std::min(count, std::clamp<Index>(block_elements / count, 16, 192));
  const Index ranks = query.rank_weights.columns();
  const bool has_strangers = path_metric.gower() && !has_complete_column(host_points);

  runtime::Job job(context, 0.5 * count * count * (host_points.columns + 16));
  auto& kernels = job.kernels().distances;
  const auto points = job.input(host_points);
  const auto ranges = job.input(as_row(path_metric.ranges));
  const auto storage = job.scratch(block, count);
  const auto nearest = job.scratch(count, ranks);
  const auto summaries = job.scratch(count, kernels::path_rank_change + query.rank_weights.rows());
  kernels::PathStep<double> step{.radius = query.radius,
                                 .mean_radius = query.mean_radius,
                                 .sampled_radii = job.input(as_row(query.sampled_radii)),
                                 .rank_weights = job.input(query.rank_weights.view())};

  Curve previous(count, NAN);
  RankTotals totals(count, query.rank_weights);
  for (Index first = 0; first < count; first += block) {
    context.checkpoint();
    const Index arrivals = std::min(block, count - first);
    const Index arrived = first + arrivals;
    const auto distances = storage.slice_rows(0, arrivals).slice_columns(0, arrived);
    const auto newcomers = points.slice_rows(first, arrivals);
    if (extreme) {
      job.copy(path_metric
                   .between(context, host_points.slice_rows(first, arrivals),
                            host_points.slice_rows(0, arrived))
                   .view(),
               distances);
    } else if (path_metric.gower()) {
      kernels.gower(newcomers, points.slice_rows(0, arrived), ranges, distances);
    } else {
      kernels.pairwise(newcomers, points.slice_rows(0, arrived), {}, kernels::Fill::all, distances);
    }
    if (has_strangers) {
      Array<double> mended = job.fetch(distances);
      replace_nan_by_one(mended);
      job.copy(mended.view(), distances);
    }
    step.first = first;
    step.distances = distances;
    if (ranks > 0) step.nearest = nearest.slice_rows(0, arrived);
    step.summaries = summaries.slice_rows(first, arrivals);
    kernels.extend_path(step);
    if (singly && !totals.add(first, job.fetch(step.summaries).row(0)))
      totals.recount(job.fetch(step.nearest));

    const Index start = std::max<Index>(first, 1);  // the first point has none before it
    const Index steps = arrived - start;
    if (steps == 0) continue;
    job.copy(distances.slice_rows(start - first, steps).slice_columns(start - 1, steps).diagonal(),
             MatrixView<double>{previous.data() + start, steps, 1});
  }
  Array<double> all = job.fetch(summaries);
  for (Index point = 0; !singly && point < count; ++point) {
    if (!totals.add(point, all.row(point))) return std::nullopt;
  }
  return Path{std::move(all), totals.take(), std::move(previous)};
}

}  // namespace

void PathMetric::check(const Context& context, std::string_view function, std::string_view argument,
                       MatrixView<const double> points) const {
  require_host_matrix(function, argument, points);
  require(!points.empty(), "{}: {} is empty", function, argument);
  Array<double> filled = gower() ? Array<double>(points) : Array<double>();
  replace_nan_by_one(filled);
  ops::require_finite(context, function, argument, gower() ? filled.view() : points);
}

Array<double> PathMetric::between(Context& context, MatrixView<const double> x,
                                  MatrixView<const double> y) const {
  if (!gower()) return pairwise_distances(context, x, y);
  GowerOptions options;
  for (const double range : ranges) {
    options.categorical.push_back(range < 0);
    options.ranges.push_back(std::abs(range));
  }
  Array<double> distances = gower_distances(context, x, y, options);
  replace_nan_by_one(distances);
  return distances;
}

void require_host_matrix(std::string_view function, std::string_view argument,
                         MatrixView<const double> values) {
  require(values.memory == Memory::host && values.batch == 1 && values.rows >= 0 &&
              values.columns >= 0 && (values.data != nullptr || values.empty()),
          "{}: {} must be one matrix in host memory", function, argument);
}

std::vector<double> column_ranges(MatrixView<const double> points) {
  auto [low, high] = ops::ColumnBounds(points);
  for (Index column = 0; column < points.columns; ++column)
    high[column] = std::max(0.0, high[column] - low[column]);
  return high;
}

bool calls_for_gower(const std::vector<bool>& categorical, MatrixView<const double> points,
                     MatrixView<const double> optima) {
  if (categorical.empty()) return false;
  return std::count(categorical.begin(), categorical.end(), true) > 0 || has_missing(points) ||
         has_missing(optima);
}

PathMetric make_path_metric(std::string_view function, const std::vector<bool>& categorical,
                            std::vector<double> ranges) {
  if (categorical.empty()) return {};
  require(categorical.size() == ranges.size(),
          "{}: categorical has {} entries, but points has {} columns", function, categorical.size(),
          ranges.size());
  for (std::size_t column = 0; column < ranges.size(); ++column) {
    if (categorical[column]) ranges[column] = -1;
  }
  return {std::move(ranges)};
}

Path walk_path(Context& context, std::string_view function, MatrixView<const double> points,
               const PathMetric& path_metric, const PathQuery& query) {
  path_metric.check(context, function, "points", points);
  std::optional<Path> walked;
  for (bool singly = false; !walked; singly = true)
    walked = walk_in_blocks(context, points, path_metric, query, singly);
  Path path = std::move(*walked);
  for (Index row = 0; row < points.rows; ++row) {
    if (!std::isfinite(path.summaries(row, kernels::path_total)))
      throw NumericalError(
          fmt::format("{}: the sum of the distances to row {} overflows; scale the points down",
                      function, row));
  }
  return path;
}

}  // namespace bogeo::diagnostics
