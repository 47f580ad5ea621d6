// Gower distances.

#include <algorithm>
#include <limits>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_GOWER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_GOWER_INL
#undef BOGEO_GOWER_INL
#else
#define BOGEO_GOWER_INL
#endif

#include "kernels/cpu/distances/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// One row of x against one panel of y. A negative factor marks a categorical column.
template <class T>
HWY_INLINE void gower_panel(const T* x, const T* panel, const std::vector<T>& factors, Index count,
                            T* out) {
  const auto zero = splat<T>(0);
  const auto one = splat<T>(1);
  Vector<T> totals[tile_vectors];
  Vector<T> shared[tile_vectors];
  for (Index v = 0; v < tile_vectors; ++v) totals[v] = shared[v] = zero;

  for (Index k = 0; k < std::ssize(factors); ++k, panel += tile_columns<T>) {
#pragma GCC unroll 4
    for (Index v = 0; v < tile_vectors; ++v) {
      const auto gap = hn::Abs(splat(x[k]) - load(panel + v * lanes<T>));
      // A missing value makes the gap NaN, which fails both comparisons.
      totals[v] += hn::IfThenElseZero(gap > zero, factors[k] < 0 ? one : gap * splat(factors[k]));
      shared[v] += hn::IfThenElseZero(gap >= zero, one);
    }
  }
  for (Index v = 0; v < tile_vectors && v * lanes<T> < count; ++v) {
    store_first(totals[v] / shared[v], out + v * lanes<T>, count - v * lanes<T>);
  }
}

template <class T>
void gower(Workers& workers, In<T> x, In<T> y, In<T> ranges, Out<T> out) {
  std::vector<T> factors(x.columns);
  for (Index k = 0; k < x.columns; ++k) {
    factors[k] =
        ranges(0, k) > 0 ? std::min(1 / ranges(0, k), std::numeric_limits<T>::max()) : ranges(0, k);
  }

  const double work = 4.0 * static_cast<double>(out.size()) * x.columns;
  const Index block = std::min(Tiles<T>::block_columns(x.columns), y.rows);
  const TaskGrid grid(x.rows, y.rows, Tiles<T>::task_rows(x.columns), block,
                      workers.threads_for(work));
  workers.run(grid.size(), work, [&](Index task) HWY_ATTR {
    const Range rows = grid.rows(task);
    const Range columns = grid.columns(task);
    Panels<T, tile_columns<T>> panels(workers.pool(), block, x.columns);
    for (Index first = columns.first; first < columns.end(); first += block) {
      workers.checkpoint();
      panels.pack(y.slice_rows(first, std::min(block, columns.end() - first)));
      for (Index i = rows.first; i < rows.end(); ++i) {
        for (Index j = 0; j < panels.rows(); j += tile_columns<T>) {
          gower_panel(&x(i, 0), panels.panel(j), factors, panels.rows() - j, &out(i, first + j));
        }
      }
    }
  });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
