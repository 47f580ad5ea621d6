// Triangular solves with one right-hand side in each lane. BLAS's own do their diagonal blocks with
// scalars and pack the triangle on every call, which is most of a prediction from a small model.

#include <algorithm>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_SUBSTITUTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_SUBSTITUTION_INL
#undef BOGEO_SUBSTITUTION_INL
#else
#define BOGEO_SUBSTITUTION_INL
#endif

#include "kernels/cpu/distances/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Solves for `vectors` x lanes rows at once, `height` unknowns at a time. With Lᵀ it reads the
/// triangle and the unknowns backward, and so is a forward substitution too.
template <class T, Transpose transpose, Index vectors, Index height>
class Substitution {
 public:
  static constexpr Index width = vectors * lanes<T>;

  /// `panel` has room for `width` x `lower.rows` numbers.
  Substitution(In<T> lower, T* panel) : lower_(lower), size_(lower.rows), panel_(panel) {}

  HWY_NOINLINE void operator()(InOut<T> rows) const {
    const Index by_vectors = rows.rows == width ? size_ / block_lanes<T> * block_lanes<T> : 0;
    for_each_block(rows, by_vectors, [&](T* corner, Index k, Index r) BOGEO_INLINE {
      ColumnVectors<T> columns;
      load_columns(corner, rows.row_stride, columns);
      for (Index c = 0; c < block_lanes<T>; ++c) store(columns[c], panel_ + (k + c) * width + r);
    });
    std::fill(panel_ + by_vectors * width, panel_ + size_ * width, T{0});
    for (Index r = 0; r < rows.rows; ++r) {
      for (Index k = by_vectors; k < size_; ++k) panel_[k * width + r] = rows(r, k);
    }

    for (Index first = 0; first < size_; first += height) solve_from(first);

    for_each_block(rows, by_vectors, [&](T* corner, Index k, Index r) BOGEO_INLINE {
      ColumnVectors<T> columns;
      for (Index c = 0; c < block_lanes<T>; ++c) columns[c] = load(panel_ + (k + c) * width + r);
      store_columns(columns, corner, rows.row_stride);
    });
    for (Index r = 0; r < rows.rows; ++r) {
      for (Index k = by_vectors; k < size_; ++k) rows(r, k) = panel_[k * width + r];
    }
  }

 private:
  static constexpr bool backward = transpose == Transpose::yes;

  template <class Visitor>
  static HWY_INLINE void for_each_block(InOut<T> rows, Index columns, const Visitor& visit) {
    for (Index r = 0; r < width; r += lanes<T>) {
      for (Index k = 0; k < columns; k += block_lanes<T>) visit(&rows(r, k), k, r);
    }
  }

  [[nodiscard]] HWY_INLINE Index place(Index step) const {
    return backward ? size_ - 1 - step : step;
  }

  [[nodiscard]] HWY_INLINE T* unknown(Index step) const { return panel_ + place(step) * width; }

  HWY_INLINE void solve_from(Index first) const {
    const Index along = backward ? -lower_.row_stride : 1;
    const T* equations[height];
    Vector<T> sums[height][vectors];
#pragma GCC unroll 8
    for (Index r = 0; r < height; ++r) {
      const Index step = std::min(first + r, size_ - 1);  // past the end, the last one again
      equations[r] = backward ? &lower_(size_ - 1, place(step)) : &lower_(step, 0);
#pragma GCC unroll 4
      for (Index v = 0; v < vectors; ++v) sums[r][v] = load(unknown(step) + v * lanes<T>);
    }
    const auto eliminate = [&](Index step, Index from) BOGEO_INLINE {
      Vector<T> known[vectors];
#pragma GCC unroll 4
      for (Index v = 0; v < vectors; ++v) known[v] = load(unknown(step) + v * lanes<T>);
#pragma GCC unroll 8
      for (Index r = from; r < height; ++r) {
        const auto factor = splat(equations[r][step * along]);
#pragma GCC unroll 4
        for (Index v = 0; v < vectors; ++v)
          sums[r][v] = hn::NegMulAdd(factor, known[v], sums[r][v]);
      }
    };
    for (Index step = 0; step < first; ++step) eliminate(step, 0);
#pragma GCC unroll 8
    for (Index r = 0; r < height; ++r) {
      const Index step = first + r;
      if (step >= size_) return;
      const auto reciprocal = splat(1 / equations[r][step * along]);
#pragma GCC unroll 4
      for (Index v = 0; v < vectors; ++v)
        store(sums[r][v] * reciprocal, unknown(step) + v * lanes<T>);
      eliminate(step, r + 1);
    }
  }

  In<T> lower_;
  Index size_;
  T* panel_;
};

template <class T, Transpose transpose>
void substitute_by_panels(MemoryPool& pool, In<T> lower, InOut<T> rows) {
  using Wide = Substitution<T, transpose, tile_vectors, tile_rows>;
  using Narrow = Substitution<T, transpose, 1, 8>;
  const Scratch<T> panel(pool, Wide::width * lower.rows);
  Index first = 0;
  for (; first + Wide::width <= rows.rows; first += Wide::width)
    Wide(lower, panel.data())(rows.slice_rows(first, Wide::width));
  for (; first < rows.rows; first += Narrow::width)
    Narrow(lower, panel.data())(rows.slice_rows(first, std::min(Narrow::width, rows.rows - first)));
}

/// Replaces each row b by L⁻¹ b, or by L⁻ᵀ b, on one thread.
template <class T>
void substitute(MemoryPool& pool, In<T> lower, Transpose transpose, InOut<T> rows) {
  if (transpose == Transpose::yes)
    return substitute_by_panels<T, Transpose::yes>(pool, lower, rows);
  substitute_by_panels<T, Transpose::no>(pool, lower, rows);
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
