#include "bogeo/distances.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/outputs.hpp"
#include "host/core/ops/scale_ladder.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo {
namespace {

/// Fills `out`, which has an element for each pair, by `kernel(tile, result)`.
template <Real T, class Kernel>
void write_pairs(const runtime::Job& job, MatrixView<const T> x, MatrixView<const T> y,
                 MatrixView<T> out, const Kernel& kernel) {
  if (out.empty()) return;
  ops::for_each_tile(job, x, y, {.per_pair = ops::staged_bytes(job, out)},
                     [&](const ops::Tile<T>& tile) {
                       const auto target = tile.rows_of(out).slice_columns(tile.left, tile.y.rows);
                       const auto result = tile.job.output(target);
                       kernel(tile, result);
                       tile.job.copy(result, target);
                     });
}

/// `x` and `y` are prepared by `scale`.
template <Real T>
void write_scaled(runtime::Job& job, ops::Scale<T> scale, MatrixView<const T> x,
                  MatrixView<const T> y, bool squared, MatrixView<T> out) {
  kernels::DistanceKernels<T>& distances = job.kernels<T>().distances;
  write_pairs(job, x, y, out, [&](const ops::Tile<T>& tile, MatrixView<T> result) {
    if (!squared) return distances.metric_distances(tile.x, tile.y, scale.metric, result);
    distances.pairwise(tile.x, tile.y, {kernels::RadialFunction::squared}, kernels::Fill::all,
                       result);
  });
  scale.unscale(job, out, squared ? 2 : 1);
}

/// From the coarsest scale down, each overwrites the distances that it can compute exactly.
template <Real T>
void write_by_rungs(ops::PointSets<T>& sets, bool squared, MatrixView<T> out) {
  const Array<T> x = sets.job.fetch(sets.x);
  const Array<T> y = sets.job.fetch(sets.y);
  std::vector<ops::Rung<T>> rungs = ops::rungs_between(x, y, sets.scale.metric);
  ops::change_on_host(sets.job, out, [&](MatrixView<T> all) {
    auto stripe = Array<T>::uninitialized(std::min<Index>(x.rows(), 1024), y.rows());
    for (auto rung = rungs.rbegin(); rung != rungs.rend(); ++rung) {
      const Array<T> points = rung->prepare_points(y);
      const Array<T> queries = rung->prepare_queries(x);
      const T reach = rung->reach(squared ? 2 : 1);
      for (Index top = 0; top < x.rows(); top += stripe.rows()) {
        const auto found =
            stripe.mutable_view().slice_rows(0, std::min(stripe.rows(), x.rows() - top));
        write_scaled<T>(sets.job, rung->scale(), queries.view().slice_rows(top, found.rows), points,
                        squared, found);
        for (Index i = 0; i < found.rows; ++i) {
          for (Index j = 0; j < found.columns; ++j) {
            if (rung == rungs.rbegin() || found(i, j) < reach) all(top + i, j) = found(i, j);
          }
        }
      }
    }
    for (Index i = 0; i < all.rows && ops::same_view(sets.x, sets.y); ++i) {
      for (Index j = 0; j < i; ++j) all(j, i) = all(i, j);
    }
  });
}

template <Real T>
void write_distances(ops::PointSets<T>& sets, DistanceOptions options, MatrixView<T> out) {
  require(!options.squared || options.metric == Metric::euclidean,
          "pairwise_distances: only the euclidean metric can be squared");
  if (sets.wide) return write_by_rungs(sets, options.squared, out);
  write_scaled(sets.job, sets.scale, sets.x, sets.y, options.squared, out);
}

/// Widens each column's extremes by the values that are not missing.
template <Real T>
void include_extremes(const char* argument, const Array<T>& points, std::vector<double>& least,
                      std::vector<double>& greatest) {
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index k = 0; k < points.columns(); ++k) {
      require(!std::isinf(points(i, k)), "gower_distances: {} has an infinity in row {}, column {}",
              argument, i, k);
      least[k] = std::fmin(least[k], points(i, k));
      greatest[k] = std::fmax(greatest[k], points(i, k));
    }
  }
}

/// In the kernel's convention: negative for a categorical column.
template <Real T>
std::vector<T> gower_ranges(const Array<T>& x, const Array<T>& y, const GowerOptions& options) {
  const Index columns = x.columns();
  require(std::ssize(options.categorical) == columns,
          "gower_distances: categorical has {} entries, but x has {} columns",
          options.categorical.size(), columns);
  require(options.ranges.empty() || std::ssize(options.ranges) == columns,
          "gower_distances: ranges has {} entries, but x has {} columns", options.ranges.size(),
          columns);
  std::vector<double> least(columns, std::numeric_limits<double>::quiet_NaN());
  std::vector<double> greatest = least;
  include_extremes("x", x, least, greatest);
  include_extremes("y", y, least, greatest);

  std::vector<T> ranges(columns, -1);
  for (Index k = 0; k < columns; ++k) {
    if (options.categorical[k]) continue;
    const double spread = std::fmax(greatest[k] - least[k], 0);
    const double range = options.ranges.empty() ? spread : options.ranges[k];
    require(spread <= std::numeric_limits<T>::max(),
            "gower_distances: the differences in column {} overflow", k);
    require(range >= 0 && range <= std::numeric_limits<T>::max(),
            "gower_distances: ranges[{}] = {}, but it must be finite and not negative", k, range);
    ranges[k] = static_cast<T>(range);
  }
  return ranges;
}

/// A subnormal range has no reciprocal, so it and its column are scaled up. True if any was.
template <Real T>
bool lift_subnormal_ranges(std::vector<T>& ranges, Array<T>& x, Array<T>& y) {
  constexpr T lift = 1 / std::numeric_limits<T>::epsilon();
  bool lifted = false;
  for (Index k = 0; k < std::ssize(ranges); ++k) {
    if (std::fpclassify(ranges[k]) != FP_SUBNORMAL) continue;
    for (Array<T>* points : {&x, &y}) {
      for (Index i = 0; i < points->rows(); ++i) {
        (*points)(i, k) *= lift;
        require(!std::isinf((*points)(i, k)),
                "gower_distances: ranges[{}] = {} is too small for its column", k, ranges[k]);
      }
    }
    ranges[k] *= lift;
    lifted = true;
  }
  return lifted;
}

}  // namespace

template <Real T>
Array<T> pairwise_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                            DistanceOptions options) {
  ops::PointSets<T> sets(context, "pairwise_distances", x, y, options.metric);
  auto distances = Array<T>::uninitialized(x.rows, y.rows);
  write_distances(sets, options, distances.mutable_view());
  return distances;
}

template <Real T>
void pairwise_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                        MatrixView<T> out, DistanceOptions options) {
  ops::PointSets<T> sets(context, "pairwise_distances", x, y, options.metric, out.memory);
  ops::require_output("pairwise_distances", "out", out, x.rows, y.rows, x, y);
  write_distances(sets, options, out);
  ops::await_output(sets.job, out);
}

template <Real T>
Array<T> gower_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                         const GowerOptions& options) {
  ops::require_comparable("gower_distances", x, y);
  auto distances = Array<T>::uninitialized(x.rows, y.rows);
  gower_distances(context, x, y, distances.mutable_view(), options);
  return distances;
}

template <Real T>
void gower_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                     MatrixView<T> out, const GowerOptions& options) {
  ops::require_comparable("gower_distances", x, y);
  ops::require_output("gower_distances", "out", out, x.rows, y.rows, x, y);
  runtime::Job job(context, 4 * static_cast<double>(x.size()) * static_cast<double>(y.rows),
                   ops::memory_of(x, y, out));
  Array<T> host_x = job.fetch(x);
  Array<T> host_y = job.fetch(y);
  std::vector<T> ranges = gower_ranges(host_x, host_y, options);
  if (lift_subnormal_ranges(ranges, host_x, host_y)) {
    x = host_x;
    y = host_y;
  } else {
    host_x = {};
    host_y = {};
  }
  const auto staged_ranges = job.input(as_row(ranges));
  write_pairs(job, x, y, out, [&](const ops::Tile<T>& tile, MatrixView<T> result) {
    job.kernels<T>().distances.gower(tile.x, tile.y, staged_ranges, result);
  });
  ops::await_output(job, out);
}

#define BOGEO_INSTANTIATE(T)                                                                       \
  template Array<T> pairwise_distances(Context&, MatrixView<const T>, MatrixView<const T>,         \
                                       DistanceOptions);                                           \
  template void pairwise_distances(Context&, MatrixView<const T>, MatrixView<const T>,             \
                                   MatrixView<T>, DistanceOptions);                                \
  template Array<T> gower_distances(Context&, MatrixView<const T>, MatrixView<const T>,            \
                                    const GowerOptions&);                                          \
  template void gower_distances(Context&, MatrixView<const T>, MatrixView<const T>, MatrixView<T>, \
                                const GowerOptions&);
BOGEO_INSTANTIATE(float)
BOGEO_INSTANTIATE(double)
#undef BOGEO_INSTANTIATE

}  // namespace bogeo
