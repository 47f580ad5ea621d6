// Batched Cholesky: small matrices side by side in the lanes of a vector, large ones by LAPACK.

#include <algorithm>
#include <functional>
#include <limits>
#include <span>

#include "kernels/common/jitter.hpp"
#include "kernels/cpu/algebra/blas.hpp"

#if defined(BOGEO_CHOLESKY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_CHOLESKY_INL
#undef BOGEO_CHOLESKY_INL
#else
#define BOGEO_CHOLESKY_INL
#endif

#include "kernels/cpu/algebra/lanes-inl.hpp"
#include "kernels/cpu/algebra/substitution-inl.hpp"
#include "kernels/cpu/runtime/transposes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// The lower triangles of one matrix per lane, padded with the identity to whole blocks.
template <class T>
class LaneMatrices {
 public:
  LaneMatrices(MemoryPool& pool, Index size)
      : size_(size),
        padded_(round_up(size, block)),
        data_(pool, lanes<T> * (padded_ * (padded_ + 1) / 2 + step)),
        reciprocals_(pool, lanes<T> * padded_) {}

  /// A row's last step may read beyond the diagonal. The next row overwrites those extra values.
  HWY_NOINLINE void read(In<T> matrices) {
    for (Index i = 0; i < size_; ++i) {
      const T* row = &matrices(i, 0);
      T* target = at(i, 0);
      Index j = 0;
      for (const Index end = stepped(matrices.batch, i); j < end; j += step) {
        ColumnVectors<T> columns;
        load_columns(row + j, matrices.batch_stride, columns);
#pragma GCC unroll 4
        for (Index c = 0; c < step; ++c) store(columns[c], target + (j + c) * lanes<T>);
      }
      for (; j <= i; ++j) {
        for (Index lane = 0; lane < lanes<T>; ++lane) {  // spare lanes repeat the last matrix
          target[j * lanes<T> + lane] =
              row[std::min(lane, matrices.batch - 1) * matrices.batch_stride + j];
        }
      }
    }
    for (Index i = size_; i < padded_; ++i) {
      for (Index j = 0; j <= i; ++j) store(splat<T>(i == j ? 1 : 0), at(i, j));
    }
  }

  void add_to_diagonal(const T* by_lane) {
    for (Index i = 0; i < size_; ++i) store(load(at(i, i)) + load(by_lane), at(i, i));
  }

  /// The arithmetic hides the wait for the memory of the result, and of the `next` matrices.
  HWY_NOINLINE void factor(In<T> result, In<T> next) {
    for (Index j = 0; j < padded_; j += block) {
      prefetch_rows(result, j);
      prefetch_rows(next, j);
      factor_block_column<T>({data_.data()}, {reciprocals_.data()}, padded_, j);
    }
  }

  /// A pivot that is not positive leaves NaN, 0 or infinity in all that follow it.
  [[nodiscard]] bool succeeded(Index lane) const {
    const T last = at(size_ - 1, size_ - 1)[lane];
    return last > 0 && last < infinity<T>;
  }

  HWY_NOINLINE void write(Out<T> lower) const {
    for (Index i = 0; i < size_; ++i) {
      T* row = &lower(i, 0);
      const T* source = at(i, 0);
      // Writes zeros in whole vectors from the right. The factor then overwrites the extra ones.
      Index cleared = size_;
      for (; cleared > i + 1 && cleared >= lanes<T>; cleared -= lanes<T>) {
        for (Index b = 0; b < lower.batch; ++b)
          store(splat<T>(0), row + b * lower.batch_stride + cleared - lanes<T>);
      }
      Index j = 0;
      for (const Index end = stepped(lower.batch, i); j < end; j += step) {
        ColumnVectors<T> columns;
#pragma GCC unroll 4
        for (Index c = 0; c < step; ++c)
          columns[c] = j + c <= i ? load(source + (j + c) * lanes<T>) : splat<T>(0);
        store_columns(columns, row + j, lower.batch_stride);
      }
      for (; j < std::max(i + 1, cleared); ++j) {
        for (Index b = 0; b < lower.batch; ++b)
          row[b * lower.batch_stride + j] = j <= i ? source[j * lanes<T> + b] : 0;
      }
    }
  }

 private:
  static constexpr Index block = lane_block;
  static constexpr Index step = block_lanes<T>;

  HWY_INLINE void prefetch_rows(In<T> matrices, Index top) const {
    for (Index b = 0; b < matrices.batch; ++b) {
      for (Index i = top; i < std::min(top + block, size_); ++i) {
        const T* row = matrices.data + b * matrices.batch_stride + i * matrices.row_stride;
        for (Index k = 0; k < size_; k += 64 / sizeof(T)) __builtin_prefetch(row + k);
      }
    }
  }

  /// How many columns of row i can move by whole steps.
  [[nodiscard]] Index stepped(Index batch, Index i) const {
    return batch < lanes<T> ? 0 : std::min(i + 1, size_ / step * step);
  }

  [[nodiscard]] T* at(Index i, Index j) const {
    return data_.data() + (i * (i + 1) / 2 + j) * lanes<T>;
  }

  Index size_;
  Index padded_;
  Scratch<T> data_;
  Scratch<T> reciprocals_;  // of the diagonal
};

template <class T>
double mean_diagonal_of(In<T> matrix) {
  double mean = 0;
  for (Index i = 0; i < matrix.rows; ++i) mean += static_cast<double>(matrix(i, i)) / matrix.rows;
  return mean;
}

/// Factors all the lanes again while any has failed. Lanes that had succeeded get the same bits
/// again.
template <class T>
void retry_in_lanes(LaneMatrices<T>& together, In<T> matrices, std::span<T> jitter) {
  T added[lanes<T>] = {};
  for (int attempt = 0; attempt < jitter_tries<T>; ++attempt) {
    bool failed = false;
    for (Index lane = 0; lane < matrices.batch; ++lane) {
      if (together.succeeded(lane)) continue;
      added[lane] = jitter_for_try<T>(attempt, mean_diagonal_of(matrices.matrix(lane)));
      failed = true;
    }
    if (!failed) break;
    together.read(matrices);
    together.add_to_diagonal(added);
    together.factor(matrices.slice_batch(0, 0), matrices.slice_batch(0, 0));
  }
  for (Index lane = 0; lane < matrices.batch; ++lane)
    jitter[lane] = together.succeeded(lane) ? added[lane] : std::numeric_limits<T>::quiet_NaN();
}

/// Returns the jitter that was needed, or NaN.
template <class T>
T factor_with_retries(Workers& workers, In<T> matrix, Out<T> lower) {
  const Index size = matrix.rows;
  const double mean_diagonal = mean_diagonal_of(matrix);
  for (int attempt = -1; attempt < jitter_tries<T>; ++attempt) {
    const T jitter = attempt < 0 ? 0 : jitter_for_try<T>(attempt, mean_diagonal);
    workers.run_ranges(
        size, 2.0 * static_cast<double>(lower.size()), [&](Index first, Index count) {
          for (Index i = first; i < first + count; ++i) {
            std::fill_n(std::copy_n(&matrix(i, 0), i + 1, &lower(i, 0)), size - i - 1, T{0});
            lower(i, i) += jitter;
          }
        });
    if (blas::cholesky<T>(workers, substitute<T>, lower)) return jitter;
  }
  return std::numeric_limits<T>::quiet_NaN();
}

/// `admit` is called with each group of matrices just before it is factored, and can refuse it.
template <class T>
void cholesky(Workers& workers, In<T> matrices, Out<T> lower, std::span<T> jitter,
              const std::function<bool(In<T>)>& admit) {
  // Beyond this, a vector of matrices outgrows the L2 cache.
  constexpr Index max_size_in_lanes = HWY_MAX_BYTES > 32 ? 112 : 160;
  const Index size = matrices.rows;
  const double work = static_cast<double>(lower.size()) * (4 + static_cast<double>(size) / 6);
  if (size > max_size_in_lanes || matrices.batch < std::max<Index>(2, lanes<T> / 2)) {
    workers.run(matrices.batch, work, [&](Index b) {
      if (admit(matrices.matrix(b)))
        jitter[b] = factor_with_retries(workers, matrices.matrix(b), lower.matrix(b));
    });
    return;
  }

  workers.run_ranges(
      divide_up(matrices.batch, lanes<T>), work, [&](Index first_group, Index groups) HWY_ATTR {
        LaneMatrices<T> together(workers.pool(), size);
        const Index end = std::min(matrices.batch, (first_group + groups) * lanes<T>);
        for (Index first = first_group * lanes<T>; first < end; first += lanes<T>) {
          const Index count = std::min(lanes<T>, end - first);
          if (!admit(matrices.slice_batch(first, count))) return;
          together.read(matrices.slice_batch(first, count));
          together.factor(
              lower.slice_batch(first, count),
              matrices.slice_batch(first + count, std::min(lanes<T>, end - first - count)));
          retry_in_lanes(together, matrices.slice_batch(first, count),
                         jitter.subspan(first, count));
          together.write(lower.slice_batch(first, count));
        }
      });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
