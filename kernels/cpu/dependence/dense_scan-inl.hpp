// Σ_i x_i Σ_{j before i} b_ij, which is Σ_{j < i} max(x_i, x_j) b_ij, for many columns x.
// Each block of b is computed once for all of them.

#include <algorithm>
#include <span>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_DENSE_SCAN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_DENSE_SCAN_INL
#undef BOGEO_DENSE_SCAN_INL
#else
#define BOGEO_DENSE_SCAN_INL
#endif

#include "kernels/cpu/dependence/distance_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Holds one column per lane, so that one broadcast distance b_ij multiplies a vector of pairs.
class DenseProducts {
 public:
  /// As many columns as are worth holding at once.
  static Index max_columns(Index rows) {
    return std::clamp<Index>((2 << 20) / rows / Columns::group, 1, 64) * Columns::group;
  }

  DenseProducts(MemoryPool& pool, Index rows, Index columns)
      : rows_(rows),
        padded_rows_(round_up(rows, stripe)),
        columns_(round_up(columns, lanes<double>)),
        panels_(pool, padded_rows_ * columns_) {
    std::fill_n(panels_.data(), padded_rows_ * columns_, 0.0);
  }

  void set(Index column, std::span<const double> values) {
    double* target = panel(column - column % lanes<double>) + column % lanes<double>;
    for (Index i = 0; i < rows_; ++i) target[i * lanes<double>] = values[i];
  }

  [[nodiscard]] std::vector<double> earlier_distances(Workers& workers,
                                                      DistanceKernels<double>& distances,
                                                      In<double> target) const {
    const Index stripes = padded_rows_ / stripe;
    const Index tasks = std::min(max_row_tasks, stripes);
    std::vector<double> parts(tasks * columns_);
    workers.run(tasks, static_cast<double>(rows_) * rows_ * (columns_ + target.columns),
                [&](Index task) HWY_ATTR {
                  const Scratch<double> b(workers.pool(), stripe * block_stride);
                  for (Index top = (stripes - 1 - task) * stripe; top >= 0; top -= tasks * stripe) {
                    const In<double> own = target.slice_rows(top, std::min(stripe, rows_ - top));
                    for (Index left = 0; left < top + own.rows; left += block) {
                      const Index width = std::min(block, top + own.rows - left);
                      distances.pairwise(own, target.slice_rows(left, width), {}, Fill::all,
                                         {b.data(), own.rows, width, block_stride});
                      for (Index r = 0; r < stripe; ++r) {  // only the pairs with j < i count
                        const Index kept =
                            r < own.rows ? std::clamp<Index>(top + r - left, 0, width) : 0;
                        std::fill_n(&b[r * block_stride + kept], width - kept, 0.0);
                      }
                      add_block(b.data(), top, left, width, &parts[task * columns_]);
                    }
                  }
                });

    std::vector<double> totals(columns_);
    for (Index task = 0; task < tasks; ++task) {
      for (Index c = 0; c < columns_; ++c) totals[c] += parts[task * columns_ + c];
    }
    return totals;
  }

 private:
  static constexpr Index tile = 6;  // rows i whose values and sums stay in registers
  static constexpr Index stripe = 8 * tile;
  static constexpr Index block = 256;
  static constexpr Index block_stride = block + 8;

  [[nodiscard]] double* panel(Index first_column) const {
    return panels_.data() + first_column * padded_rows_;
  }

  HWY_NOINLINE void add_block(const double* b, Index top, Index left, Index width,
                              double* totals) const {
    constexpr Index n = lanes<double>;
    for (Index column = 0; column < columns_; column += n) {
      const double* x = panel(column);
      for (Index row = 0; row < stripe; row += tile) {
        Vector<double> own[tile];
        Vector<double> sums[tile];
#pragma GCC unroll 6
        for (Index r = 0; r < tile; ++r) {
          own[r] = load(x + (top + row + r) * n);
          sums[r] = splat(0.0);
        }
        for (Index j = 0; j < std::min(width, top + row + tile - left); ++j) {
          const auto other = load(x + (left + j) * n);
#pragma GCC unroll 6
          for (Index r = 0; r < tile; ++r)
            sums[r] =
                hn::MulAdd(hn::Max(own[r], other), splat(b[(row + r) * block_stride + j]), sums[r]);
        }
        store(load(totals + column) +
                  ((sums[0] + sums[1]) + (sums[2] + sums[3]) + (sums[4] + sums[5])),
              totals + column);
      }
    }
  }

  Index rows_;
  Index padded_rows_;
  Index columns_;
  Scratch<double> panels_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
