// The Cholesky factors of matrices that lie side by side: in the lanes of a vector on the CPU, and
// in the threads of a warp on a GPU. Each backend includes this in its own namespace, once for each
// vector target. It first defines `Lanes<T>`, and BOGEO_LANE_INLINE for the functions here.

/// An array of which each lane has its own.
template <class T>
struct LaneArray {
  using Value = typename Lanes<T>::Value;

  T* data;

  BOGEO_LANE_INLINE Value operator[](Index i) const { return Lanes<T>::get(&lane(i, 0)); }
  BOGEO_LANE_INLINE void set(Index i, Value value) const { Lanes<T>::put(value, &lane(i, 0)); }
  BOGEO_LANE_INLINE LaneArray operator+(Index i) const { return {&lane(i, 0)}; }

  [[nodiscard]] BOGEO_LANE_INLINE T& lane(Index i, Index which) const {
    return data[i * Lanes<T>::stride + which];
  }

  /// Of a lower triangle that is stored row by row.
  [[nodiscard]] BOGEO_LANE_INLINE LaneArray row(Index i) const { return *this + i * (i + 1) / 2; }
};

inline constexpr Index lane_block = 3;  // 9 sums and their operands fill 16 registers

/// Factors one block of a triangle, given those to its left and the diagonal one above it.
/// `reciprocals` are those of the factor's diagonal.
template <bool diagonal, class T>
BOGEO_LANE_INLINE void factor_block(LaneArray<T> lower, LaneArray<T> reciprocals, Index top,
                                    Index left) {
  using L = Lanes<T>;
  LaneArray<T> rows[lane_block];
  LaneArray<T> columns[lane_block];
  typename L::Value sums[lane_block][lane_block];
  BOGEO_UNROLL
  for (Index r = 0; r < lane_block; ++r) {
    rows[r] = lower.row(top + r);
    columns[r] = lower.row(left + r);
    BOGEO_UNROLL
    for (Index c = 0; c < lane_block; ++c)
      sums[r][c] = diagonal && c > r ? L::all(0) : rows[r][left + c];
  }

  for (Index k = 0; k < left; ++k) {
    BOGEO_UNROLL
    for (Index r = 0; r < lane_block; ++r) {
      BOGEO_UNROLL
      for (Index c = 0; c < (diagonal ? r + 1 : lane_block); ++c)
        sums[r][c] = L::subtract_product(rows[r][k], columns[c][k], sums[r][c]);
    }
  }

  BOGEO_UNROLL
  for (Index c = 0; c < lane_block; ++c) {
    BOGEO_UNROLL
    for (Index r = diagonal ? c : 0; r < lane_block; ++r) {
      BOGEO_UNROLL
      for (Index k = 0; k < c; ++k)
        sums[r][c] = L::subtract_product(sums[r][k], columns[c][left + k], sums[r][c]);
      if (diagonal && r == c) {
        sums[r][c] = L::root(sums[r][c]);
        reciprocals.set(left + c, L::all(1) / sums[r][c]);
      } else {
        sums[r][c] = sums[r][c] * reciprocals[left + c];
      }
      rows[r].set(left + c, sums[r][c]);
    }
  }
}

/// The blocks below a diagonal one are independent, and so overlap. `size` is of whole blocks.
template <class T>
BOGEO_LANE_INLINE void factor_block_column(LaneArray<T> lower, LaneArray<T> reciprocals, Index size,
                                           Index left) {
  factor_block<true>(lower, reciprocals, left, left);
  for (Index top = left + lane_block; top < size; top += lane_block)
    factor_block<false>(lower, reciprocals, top, left);
}
