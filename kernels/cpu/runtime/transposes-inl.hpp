// Moves a few columns of one row per lane between memory and vectors.
//
// Vectors are put together from 128-bit loads, so that no shuffle has to cross a 128-bit block.

#include <algorithm>

#if defined(BOGEO_TRANSPOSES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_TRANSPOSES_INL
#undef BOGEO_TRANSPOSES_INL
#else
#define BOGEO_TRANSPOSES_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// How many columns move at once.
template <class T>
inline constexpr Index block_lanes = std::min<Index>(lanes<T>, 16 / sizeof(T));

template <class T>
using ColumnVectors = Vector<T>[block_lanes<T>];

#if HWY_TARGET == HWY_SCALAR

template <class T>
HWY_INLINE void load_columns(const T* rows, Index /*stride*/, ColumnVectors<T>& columns) {
  columns[0] = load(rows);
}

template <class T>
HWY_INLINE void store_columns(ColumnVectors<T>& columns, T* rows, Index /*stride*/) {
  store(columns[0], rows);
}

#else

/// Block b comes from `b * block_lanes` rows further on.
template <class D, class T>
HWY_INLINE hn::Vec<D> load_blocks(D tag, const T* row, Index stride) {
  if constexpr (hn::MaxLanes(D()) == block_lanes<T>) {
    return hn::LoadU(tag, row);
  } else {
    const hn::Half<D> half;
    return hn::Combine(tag, load_blocks(half, row + Index{hn::MaxLanes(half)} * stride, stride),
                       load_blocks(half, row, stride));
  }
}

template <class D, class T>
HWY_INLINE void store_blocks(hn::Vec<D> values, D tag, T* row, Index stride) {
  if constexpr (hn::MaxLanes(D()) == block_lanes<T>) {
    hn::StoreU(values, tag, row);
  } else {
    const hn::Half<D> half;
    store_blocks(hn::LowerHalf(half, values), half, row, stride);
    store_blocks(hn::UpperHalf(half, values), half, row + Index{hn::MaxLanes(half)} * stride,
                 stride);
  }
}

template <class T>
HWY_INLINE void transpose_blocks(ColumnVectors<T>& vectors) {
  constexpr Index count = block_lanes<T>;
#pragma GCC unroll 2
  for (Index round = 1; round < count; round *= 2) {
    ColumnVectors<T> mixed;
#pragma GCC unroll 2
    for (Index i = 0; i < count / 2; ++i) {
      mixed[2 * i] = hn::InterleaveLower(Tag<T>(), vectors[i], vectors[i + count / 2]);
      mixed[2 * i + 1] = hn::InterleaveUpper(Tag<T>(), vectors[i], vectors[i + count / 2]);
    }
#pragma GCC unroll 4
    for (Index i = 0; i < count; ++i) vectors[i] = mixed[i];
  }
}

/// Lane r of `columns[c]` becomes `rows[r * stride + c]`.
template <class T>
HWY_INLINE void load_columns(const T* rows, Index stride, ColumnVectors<T>& columns) {
#pragma GCC unroll 4
  for (Index r = 0; r < block_lanes<T>; ++r)
    columns[r] = load_blocks(Tag<T>(), rows + r * stride, stride);
  transpose_blocks<T>(columns);
}

/// The reverse, which uses up `columns`.
template <class T>
HWY_INLINE void store_columns(ColumnVectors<T>& columns, T* rows, Index stride) {
  transpose_blocks<T>(columns);
#pragma GCC unroll 4
  for (Index r = 0; r < block_lanes<T>; ++r)
    store_blocks(columns[r], Tag<T>(), rows + r * stride, stride);
}

#endif

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
