#include "bogeo/metrics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/diagnostics/optima.hpp"
#include "host/models/diagnostics/path_measures.hpp"

namespace bogeo {
namespace diagnostics {
namespace {

constexpr std::string_view metrics_function = "geometric_metrics";

/// Farther neighbours weigh 2^-48 together, which is below the accuracy of the distances.
constexpr Index weighted_ranks = 48;
constexpr Index max_default_k = 5;
constexpr Index max_draws = 10'000'000;

Index default_k(Index points) {
  return std::clamp<Index>(points / 5, 1, max_default_k);
}

/// The laws of the parameter-free forms' radius and k: exact, or as they were drawn.
struct Laws {
  double mean_radius;
  std::vector<double> radii{};      ///< Ascending; empty for the exact law.
  std::vector<double> k_chances{};  ///< Entry i is for k = i + 1; the last has the tail too.

  [[nodiscard]] double chance_to_reach(double distance) const {
    if (radii.empty()) return std::exp(-distance / mean_radius);
    const auto reaching = radii.end() - std::lower_bound(radii.begin(), radii.end(), distance);
    return static_cast<double>(reaching) / std::ssize(radii);
  }

  /// What each rank's distance weighs in the parameter-free average, with k capped at `ranks`.
  [[nodiscard]] std::vector<double> rank_weights(Index ranks) const {
    std::vector<double> weights(ranks);
    double weight = std::accumulate(k_chances.begin() + ranks, k_chances.end(), 0.0) / ranks;
    for (Index k = ranks; k >= 1; --k) weights[k - 1] = weight += k_chances[k - 1] / k;
    return weights;
  }
};

Laws make_laws(double mean_radius, const MetricOptions& options) {
  Laws laws{.mean_radius = mean_radius, .k_chances = std::vector<double>(weighted_ranks)};
  if (!options.draws) {
    for (int k = 1; k <= weighted_ranks; ++k) laws.k_chances[k - 1] = std::ldexp(1.0, -k);
    laws.k_chances.back() *= 2;
    return laws;
  }
  runtime::Random random(options.seed);
  for (Index draw = 0; draw < *options.draws; ++draw) {
    laws.radii.push_back(-mean_radius * std::log(random.uniform()));
    const auto failures = static_cast<Index>(-std::log2(random.uniform()));
    laws.k_chances[std::min(failures, weighted_ranks - 1)] += 1;
  }
  for (double& chance : laws.k_chances) chance /= *options.draws;
  std::sort(laws.radii.begin(), laws.radii.end());
  return laws;
}

void check_metric_arguments(MatrixView<const double> points, MatrixView<const double> values,
                            const MetricOptions& options) {
  require_host_matrix(metrics_function, "points", points);
  require_host_matrix(metrics_function, "values", values);
  require_host_matrix(metrics_function, "optima", options.optima);
  require_host_matrix(metrics_function, "bounds", options.bounds);
  require(!points.empty(), "geometric_metrics: points is empty");
  require(values.empty() || (values.rows == points.rows && values.columns == 1),
          "geometric_metrics: values is {} x {}, but there are {} points with one value each",
          values.rows, values.columns, points.rows);
  require(options.optima.empty() || options.optima.columns == points.columns,
          "geometric_metrics: optima has {} columns, but points has {}", options.optima.columns,
          points.columns);
  require(options.bounds.empty() ||
              (options.bounds.rows == points.columns && options.bounds.columns == 2),
          "geometric_metrics: bounds is {} x {}, but it must be {} x 2", options.bounds.rows,
          options.bounds.columns, points.columns);
  require(std::isfinite(options.minimum.value_or(0)), "geometric_metrics: minimum is not finite");
  const double radius = options.radius.value_or(0);
  require(radius >= 0, "geometric_metrics: radius = {}, but it must not be negative", radius);
  const double mean_radius = options.mean_radius.value_or(1);
  require(mean_radius > 0 && std::isfinite(mean_radius),
          "geometric_metrics: mean_radius = {}, but it must be positive and finite", mean_radius);
  const Index k = options.k.value_or(1);
  require(k >= 1, "geometric_metrics: k = {}, but it must be at least 1", k);
  const Index draws = options.draws.value_or(1);
  require(draws >= 1 && draws <= max_draws,
          "geometric_metrics: draws = {}, but it must be from 1 to {}", draws, max_draws);
}

Array<double> in_unit_cube(MatrixView<const double> points, MatrixView<const double> bounds,
                           const PathMetric& path_metric) {
  Array<double> scaled(points);
  for (Index column = 0; column < points.columns; ++column) {
    if (path_metric.gower() && path_metric.ranges[column] < 0) continue;
    const double low = bounds(column, 0);
    const double high = bounds(column, 1);
    require(low < high && std::isfinite(high - low),
            "geometric_metrics: row {} of bounds is [{}, {}], but it must be finite and rise",
            column, low, high);
    for (Index row = 0; row < points.rows; ++row)
      scaled(row, column) = (scaled(row, column) - low) / (high - low);
  }
  return scaled;
}

void add_regrets(MatrixView<const double> values, double minimum, GeometricMetrics& metrics) {
  double least = NAN;
  double total = 0;
  for (Index i = 0; i < values.rows; ++i) {
    const double regret = std::isfinite(values(i, 0)) ? values(i, 0) - minimum : NAN;
    least = std::fmin(least, regret);
    if (!std::isnan(regret)) total += regret;
    metrics.instantaneous_regret.push_back(regret);
    metrics.simple_regret.push_back(least);
    metrics.cumulative_regret.push_back(std::isnan(least) ? NAN : total);
  }
}

void add_precision_and_recall(const Approach& approach, const Laws& laws,
                              GeometricMetrics& metrics) {
  Closeness fixed = approach.mean_of([&](double d) { return d <= metrics.radius ? 1.0 : 0.0; });
  Closeness random = approach.mean_of([&](double d) { return laws.chance_to_reach(d); });
  metrics.precision = std::move(fixed.of_points);
  metrics.recall = std::move(fixed.of_optima);
  metrics.pf_precision = std::move(random.of_points);
  metrics.pf_recall = std::move(random.of_optima);
}

/// Row 0 adds up the nearest `k`, and row 1 gives the parameter-free form.
Array<double> settled_rank_weights(Index k, const Laws& laws) {
  Array<double> weights(2, std::max(k, weighted_ranks));
  std::fill_n(weights.row(0).begin(), k, 1.0);
  const std::vector<double> random = laws.rank_weights(weighted_ranks);
  std::copy(random.begin(), random.end(), weights.row(1).begin());
  return weights;
}

/// The running total of a column of summaries, times `factor`, over the number of points.
Curve running_mean(const Path& path, Index column, double factor) {
  Curve result(path.summaries.rows());
  long double total = 0;
  for (Index i = 0; i < std::ssize(result); ++i) {
    total += path.summaries(i, column);
    result[i] = static_cast<double>(factor * total / (i + 1));
  }
  return result;
}

Curve rank_mean(const Path& path, Index curve) {
  Curve result(path.rank_totals.rows());
  for (Index i = 0; i < std::ssize(result); ++i) result[i] = path.rank_totals(i, curve) / (i + 1.0);
  return result;
}

/// While a prefix has no more than `k` neighbours to offer, each point uses them all.
Curve average_distances(const Path& path, Index k, bool ranked) {
  Curve result = running_mean(path, kernels::path_total, 2);
  const Curve nearest = rank_mean(path, 0);
  for (Index i = 1; i < std::ssize(result); ++i)
    result[i] = ranked && i > k ? nearest[i] / k : result[i] / i;
  return result;
}

/// The weights of the first prefixes vary with their length, so they are worked out directly.
void redo_short_prefixes(const Array<double>& distances, std::optional<Index> fixed_k,
                         const Laws& laws, GeometricMetrics& metrics) {
  std::vector<std::vector<double>> nearest(distances.rows());
  const auto insert = [&](Index point, double distance) {
    std::vector<double>& list = nearest[point];
    list.insert(std::upper_bound(list.begin(), list.end(), distance), distance);
  };
  metrics.average_distance[0] = metrics.pf_average_distance[0] = NAN;
  for (Index last = 1; last < distances.rows(); ++last) {
    for (Index other = 0; other < last; ++other) {
      insert(last, distances(last, other));
      insert(other, distances(last, other));
    }
    const Index count = last + 1;
    const Index k = std::min(last, fixed_k.value_or(default_k(count)));
    const std::vector<double> weights = laws.rank_weights(last);
    double plain = 0;
    double weighted = 0;
    for (Index point = 0; point < count; ++point) {
      plain += std::accumulate(nearest[point].begin(), nearest[point].begin() + k, 0.0);
      weighted += std::inner_product(weights.begin(), weights.end(), nearest[point].begin(), 0.0);
    }
    metrics.average_distance[last] = plain / (k * count);
    metrics.pf_average_distance[last] = weighted / count;
  }
}

/// One row from each of `count` runs of equal length.
Array<double> stratified_rows(MatrixView<const double> points, Index count, std::uint64_t seed) {
  runtime::Random random(seed);
  Array<double> rows(count, points.columns);
  for (Index i = 0; i < count; ++i) {
    const Index row = (i * points.rows + random.below(points.rows)) / count;
    for (Index j = 0; j < points.columns; ++j) rows(i, j) = points(row, j);
  }
  return rows;
}

/// Each of the `chosen` points is measured exactly, against all the others.
void add_sampled_means(Context& context, const PathMetric& path_metric,
                       MatrixView<const double> chosen, MatrixView<const double> points, Index k,
                       const Laws& laws, GeometricMetrics& metrics) {
  constexpr Index tile = 16;
  k = std::min(k, points.rows - 1);
  const std::vector<double> weights = laws.rank_weights(std::min(weighted_ranks, points.rows - 1));
  const Index ranks = std::max(k, std::ssize(weights));
  Array<double> own(4, chosen.rows);
  for (Index top = 0; top < chosen.rows; top += tile) {
    Array<double> distances = path_metric.between(
        context, chosen.slice_rows(top, std::min(tile, chosen.rows - top)), points);
    const auto measure = [&](Index i) {
      const std::span<double> row = distances.row(i);
      std::ranges::partial_sort(row, row.begin() + 1 + ranks);
      const std::span<double> others = row.subspan(1);  // the nearest is the point itself
      double reached = 0;
      for (const double distance : others) reached += laws.chance_to_reach(distance);
      own(0, top + i) =
          std::ranges::count_if(others, [&](double d) { return d <= metrics.radius; });
      own(1, top + i) = reached;
      own(2, top + i) = std::accumulate(others.begin(), others.begin() + k, 0.0) / k;
      own(3, top + i) = std::inner_product(weights.begin(), weights.end(), others.begin(), 0.0);
    };
    runtime::Backends::of(context).workers().run(distances.rows(), 100.0 * distances.size(),
                                                 measure);
  }
  const auto mean = [&](Index row) {
    return Curve{std::accumulate(own.row(row).begin(), own.row(row).end(), 0.0) / chosen.rows};
  };
  metrics.average_degree = mean(0);
  metrics.pf_average_degree = mean(1);
  metrics.average_distance = mean(2);
  metrics.pf_average_distance = mean(3);
}

double diagonal_of(const std::vector<double>& sides) {
  const double squared = std::inner_product(sides.begin(), sides.end(), sides.begin(), 0.0);
  if (std::isnormal(squared)) return std::sqrt(squared);
  return std::accumulate(sides.begin(), sides.end(), 0.0,
                         [](double length, double side) { return std::hypot(length, side); });
}

}  // namespace

PathMeasures measure_path(Context& context, MatrixView<const double> points,
                          MatrixView<const double> values, const MetricOptions& options,
                          std::optional<Index> sample) {
  check_metric_arguments(points, values, options);
  const bool bounded = !options.bounds.empty();
  const auto sides = bounded ? std::vector<double>(points.columns, 1.0) : column_ranges(points);
  PathMetric path_metric = make_path_metric(metrics_function, options.categorical, sides);
  if (!calls_for_gower(options.categorical, points, options.optima)) path_metric = {};
  path_metric.check(context, metrics_function, "points", points);
  MatrixView<const double> optima = options.optima;
  const auto unit_points =
      bounded ? in_unit_cube(points, options.bounds, path_metric) : Array<double>();
  const auto unit_optima =
      bounded ? in_unit_cube(optima, options.bounds, path_metric) : Array<double>();
  if (bounded) {
    points = unit_points;
    optima = unit_optima;
  }

  GeometricMetrics metrics;
  metrics.radius = options.radius.value_or((path_metric.gower() ? 1 : diagonal_of(sides)) / 10);
  metrics.mean_radius = options.mean_radius.value_or(path_metric.gower() ? 1 : points.columns);
  const Laws laws = make_laws(metrics.mean_radius, options);
  if (!values.empty() && options.minimum) add_regrets(values, *options.minimum, metrics);
  if (!optima.empty())
    add_precision_and_recall({context, metrics_function, points, optima, path_metric}, laws,
                             metrics);

  if (sample) {
    const Array<double> chosen = stratified_rows(points, *sample, options.seed);
    add_sampled_means(context, path_metric, chosen, points,
                      options.k.value_or(default_k(points.rows)), laws, metrics);
    return {std::move(metrics), {}};
  }
  const Index k = options.k.value_or(max_default_k);
  const bool ranked = k < points.rows - 1;
  const Path path = walk_path(context, metrics_function, points, path_metric,
                              {metrics.radius, metrics.mean_radius, laws.radii,
                               settled_rank_weights(ranked ? k : 0, laws)});
  metrics.average_degree = running_mean(path, kernels::path_within, 2);
  metrics.pf_average_degree = running_mean(path, kernels::path_affinity, 2);
  metrics.average_distance = average_distances(path, k, ranked);
  metrics.pf_average_distance = rank_mean(path, 1);
  const auto head = points.slice_rows(0, std::min(points.rows, weighted_ranks + 1));
  redo_short_prefixes(path_metric.between(context, head, head), options.k, laws, metrics);
  return {std::move(metrics), steps_along(path)};
}

}  // namespace diagnostics

std::vector<NamedCurve> GeometricMetrics::curves() const {
  std::vector<NamedCurve> all{{"instantaneous_regret", instantaneous_regret},
                              {"simple_regret", simple_regret},
                              {"cumulative_regret", cumulative_regret},
                              {"precision", precision},
                              {"recall", recall},
                              {"average_degree", average_degree},
                              {"average_distance", average_distance},
                              {"pf_precision", pf_precision},
                              {"pf_recall", pf_recall},
                              {"pf_average_degree", pf_average_degree},
                              {"pf_average_distance", pf_average_distance}};
  std::erase_if(all, [](const NamedCurve& curve) { return curve.values.empty(); });
  return all;
}

GeometricMetrics geometric_metrics(Context& context, MatrixView<const double> points,
                                   MatrixView<const double> values, const MetricOptions& options) {
  return diagnostics::measure_path(context, points, values, options).metrics;
}

}  // namespace bogeo
