// The measures of all pairs of rows, to the promised relative accuracy.

#include <algorithm>
#include <atomic>
#include <vector>

#include "kernels/cpu/distances/symmetry.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_PAIRWISE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_PAIRWISE_INL
#undef BOGEO_PAIRWISE_INL
#else
#define BOGEO_PAIRWISE_INL
#endif

#include "kernels/cpu/distances/radial-inl.hpp"
#include "kernels/cpu/distances/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Gets `count` measures of a row of x, from row `column` of y on. They can be read up to
/// the next whole vector.
template <class T>
using RowEpilogue = FunctionRef<void(Index row, Index column, const T* squared, Index count)>;

/// Products need one operation per coordinate where differences need two, but they also need norms
/// and a check for cancellation.
template <class T>
bool prefers_products(In<T> x, In<T> y, Metric metric) {
  return (metric == Metric::euclidean || metric == Metric::cosine) && x.columns > 32 &&
         std::min(x.rows, y.rows) >= 48;
}

/// Turns the dot products of centred rows into squared distances. The subtraction cancels for close
/// pairs, so any pair whose error bound exceeds the promised accuracy is computed again from its
/// differences.
template <class T>
class ProductGuard {
 public:
  ProductGuard(Index depth, Metric metric)
      : depth_(depth), of_unit_rows_(metric == Metric::cosine) {
    constexpr T promise = sizeof(T) == sizeof(float) ? 1e-4 : 1e-12;
    const Index promised_depth = std::min<Index>(depth, 4096);
    const Index roundings =
        tile_roundings(promised_depth) + Panels<T, 1>::norm_roundings(promised_depth) + 8;
    min_share_ = static_cast<T>(roundings) * unit_roundoff<T> / promise;
    if (!of_unit_rows_) return;
    // Products use only the rounded unit vectors, which moves a measure s by up to 4 u √s. A
    // quarter of the allowed error is set aside for that.
    min_share_ *= T{4} / 3;
    min_measure_ = (16 * unit_roundoff<T> / promise) * (16 * unit_roundoff<T> / promise);
  }

  static HWY_INLINE Vector<T> squared(Vector<T> products, Vector<T> norms) {
    return hn::NegMulAdd(splat<T>(2), products, norms);
  }

  /// Negative where a squared distance may be too inaccurate.
  [[nodiscard]] HWY_INLINE Vector<T> leeway(Vector<T> squares, Vector<T> norms) const {
    return hn::NegMulAdd(splat(min_share_), norms, squares);
  }

  /// `y` holds the rows whose products with `x` are in `sums`.
  HWY_NOINLINE void finish(const T* x, T x_norm, In<T> y, const T* y_norms, T* sums) const {
    for (Index j = 0; j < y.rows; j += lanes<T>) {
      const auto norms = splat(x_norm) + load(y_norms + j);
      const auto squares = squared(load(sums + j), norms);
      store(squares, sums + j);
      const auto doubtful = leeway(squares, norms) < splat(min_measure_);
      if (HWY_UNLIKELY(any<T>(doubtful))) recompute(x, y, j, bits_of<T>(doubtful), sums);
    }
  }

 private:
  HWY_NOINLINE void recompute(const T* x, In<T> y, Index first, std::uint64_t doubtful,
                              T* sums) const {
    for (; doubtful != 0; doubtful &= doubtful - 1) {
      const Index j = first + __builtin_ctzll(doubtful);
      if (j >= y.rows) return;
      sums[j] = of_unit_rows_ ? by_differences<Step::chord>(x, &y(j, 0))
                              : by_differences<Step::difference>(x, &y(j, 0));
    }
  }

  template <Step step>
  HWY_INLINE T by_differences(const T* x, const T* y) const {
    const auto add = [&](Index k, Index count, Vector<T> sum) BOGEO_INLINE {
      const auto of_column = [=](Index c) BOGEO_INLINE {
        return load_first(x + c, count) - load_first(y + c, count);
      };
      return add_gap<step>(gap_at<step>(k, depth_, of_column), sum);
    };
    return sum_in_runs<T>(depth_, add);
  }

  Index depth_;
  bool of_unit_rows_;
  T min_measure_ = 0;
  T min_share_;  // of the two norms; a smaller squared distance may be inaccurate
};

/// Writes roots straight from the registers, so that they overlap with the next tile's sums. A tile
/// that is cut off by an edge, or holds a pair that may be inaccurate, goes to `rest` instead.
template <Step step, class T>
void sweep_roots(Tiles<T>& tiles, SweepOptions<T> options, ProductGuard<T> guard, const T* x_norms,
                 const T* y_norms, Out<T> roots, FunctionRef<void(const Strip<T>&)> rest) {
  constexpr Index width = tile_columns<T>;
  const auto is_whole = [=](Index row, Index column) {
    return row + tile_rows <= roots.rows && column + width <= roots.columns;
  };
  const auto prefetch = [=](Index row, Index column) BOGEO_INLINE {
    // Differences write long stretches of a row, which the hardware prefetches by itself.
    if (step == Step::product && is_whole(row, column))
      prefetch_tile(roots.data + row * roots.row_stride + column, roots.row_stride);
  };
  const auto write = [=](Tile<T>& tile, Index row, Index column) BOGEO_INLINE {
    if (HWY_LIKELY(is_whole(row, column))) {
      T* corner = roots.data + row * roots.row_stride + column;
      auto min_leeway = splat<T>(0);
      for_each_vector<T>(tile, [&](auto sum, Index r, Index c) BOGEO_INLINE {
        if constexpr (step == Step::product) {
          const auto norms = splat(x_norms[row + r]) + load(y_norms + column + c);
          sum = guard.squared(sum, norms);
          min_leeway = hn::Min(min_leeway, guard.leeway(sum, norms));
        }
        store(hn::Sqrt(sum), corner + r * roots.row_stride + c);
      });
      if (step == Step::difference || HWY_LIKELY(!any<T>(min_leeway < splat<T>(0)))) return;
    }
    T sums[tile_rows * width];
    store_tile(tile, sums, width);
    rest({row, std::min(tile_rows, roots.rows - row), column,
          std::min(width, roots.columns - column), sums, width});
  };
  tiles.template sweep_tiles<step>(options, prefetch, write);
}

/// If there are `roots`, most distances are written there, and only the others reach `epilogue`.
template <class T>
void for_each_measure(Workers& workers, In<T> x, In<T> y, Metric metric, Fill fill,
                      RowEpilogue<T> epilogue, Out<T> roots = {}) {
  const bool by_products = prefers_products(x, y, metric);
  const Index depth = by_products ? x.columns / parts_of(metric) : x.columns;
  const std::vector<T> centre =
      by_products ? central_point(y.slice_columns(0, depth)) : std::vector<T>();
  const T* origin = by_products ? centre.data() : nullptr;
  const ProductGuard<T> guard(depth, metric);

  const double work = static_cast<double>(x.rows) * y.rows * (depth + 16);
  const int threads = workers.threads_for(work);
  const Index block = std::min(Tiles<T>::block_columns(depth, roots.empty()), y.rows);
  // A triangle's tasks are unequal, so it needs more of them.
  const TaskGrid grid(x.rows, y.rows, Tiles<T>::task_rows(depth), block,
                      fill == Fill::lower && threads > 1 ? 2 * threads : threads);

  // Work stealing: an idle thread takes blocks from tasks that are still running.
  std::vector<std::atomic<Index>> taken(grid.size());
  workers.run(grid.size() * std::min(threads, 2), work, [&](Index turn) HWY_ATTR {
    const Index task = turn % grid.size();
    const Range rows = grid.rows(task);
    const Range columns = grid.columns(task);
    const Index end = fill == Fill::lower ? std::min(columns.end(), rows.end()) : columns.end();
    if (turn != task && columns.first + taken[task] + block >= end) return;
    const auto next_column = [&] { return columns.first + taken[task].fetch_add(block); };
    Tiles<T> tiles(workers.pool(), rows.count, block, depth);
    const Scratch<T> x_norms(workers.pool(), round_up(rows.count, tile_rows));
    const Scratch<T> y_norms(workers.pool(), round_up(block, tile_columns<T>));
    tiles.x.pack(x.slice_rows(rows.first, rows.count).slice_columns(0, depth), origin);
    if (by_products) tiles.x.squared_norms(x_norms.data());

    for (Index column = next_column(); column < end; column = next_column()) {
      workers.checkpoint();
      const In<T> ys = y.slice_rows(column, std::min(block, end - column));
      const SweepOptions<T> options{.diagonal =
                                        fill == Fill::lower ? rows.first - column : unlimited};
      const auto finish = [&](const Strip<T>& strip) HWY_ATTR {
        for (Index r = 0; r < strip.rows; ++r) {
          const Index row = rows.first + strip.row + r;
          if (by_products) {
            guard.finish(&x(row, 0), x_norms[strip.row + r],
                         ys.slice_rows(strip.column, strip.columns), &y_norms[strip.column],
                         strip[r]);
          }
          epilogue(row, column + strip.column, strip[r], strip.columns);
        }
      };
      const auto sweep = [&]<Step step>() HWY_ATTR {
        if (roots.empty()) return tiles.template sweep<step>(options, finish);
        sweep_roots<step, T>(
            tiles, options, guard, x_norms.data(), y_norms.data(),
            roots.slice_rows(rows.first, rows.count).slice_columns(column, ys.rows), finish);
      };
      tiles.y.pack(ys.slice_columns(0, depth), origin);
      if (by_products) {
        tiles.y.squared_norms(y_norms.data());
        sweep.template operator()<Step::product>();
      } else if (roots.empty()) {
        tiles.sweep_measures(metric, options, finish);
      } else {
        sweep.template operator()<Step::difference>();
      }
    }
  });
}

template <class T>
void pairwise(Workers& workers, In<T> x, In<T> y, Epilogue epilogue, Fill fill, Out<T> out) {
  // Differences are symmetric as they are, and computing both triangles is cheaper than copying
  // one.
  const bool mirrored =
      fill == Fill::all && prefers_products(x, y, Metric::euclidean) && same_points(x, y);
  for_each_measure<T>(
      workers, x, y, Metric::euclidean, mirrored ? Fill::lower : fill,
      [&](Index row, Index column, const T* squared, Index count) {
        write_values(epilogue, squared, count, &out(row, column));
      },
      epilogue.function == RadialFunction::euclidean ? out : Out<T>{});
  if (mirrored) mirror_lower(workers, out);
}

template <class T>
void metric_distances(Workers& workers, In<T> x, In<T> y, Metric metric, Out<T> out) {
  if (metric == Metric::euclidean) return pairwise(workers, x, y, {}, Fill::all, out);
  const bool mirrored = x.columns > 32 && same_points(x, y);
  for_each_measure<T>(workers, x, y, metric, mirrored ? Fill::lower : Fill::all,
                      [&](Index row, Index column, const T* measures, Index count) HWY_ATTR {
                        transform(measures, count, &out(row, column), [=](auto next) HWY_ATTR {
                          return metric == Metric::cosine ? distances_of<Step::chord, T>(next)
                                                          : next;
                        });
                      });
  if (mirrored) mirror_lower(workers, out);
}

template <class T>
void weigh_by_slope(Workers& workers, In<T> x, In<T> y, Epilogue epilogue, InOut<T> weights) {
  for_each_measure<T>(workers, x, y, Metric::euclidean, Fill::all,
                      [&](Index row, Index column, const T* squared, Index count) {
                        multiply_by_slopes(epilogue, squared, count, &weights(row, column));
                      });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
