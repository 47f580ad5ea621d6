// Σ_i x_i Σ_{j before i} |y_i - y_j|, for a sorted column x and a scalar target y.
// The rows were read in the order of y, so a value's origin is its target's rank.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/cpu/dependence/column_sorter.hpp"

#if defined(BOGEO_RANK_TREE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_RANK_TREE_INL
#undef BOGEO_RANK_TREE_INL
#else
#define BOGEO_RANK_TREE_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// The count and the sum of the targets seen so far below any rank. It is a prefix tree with eight
/// children to a node, so that an update is one vector operation a level and a query is one load,
/// with no branch in either.
class RankTree {
 public:
  RankTree(MemoryPool& pool, const double* targets, Index ranks)
      : targets_(targets),
        ranks_(ranks),
        size_(lay_out(ranks)),
        sums_(pool, size_),
        counts_(pool, size_) {}

  double earlier_distances(const ColumnSorter& column) {
    std::fill_n(sums_.data(), size_, 0.0);
    std::fill_n(counts_.data(), size_, 0);
    return walk(column);
  }

 private:
  static constexpr Index fan = 8;

  Index lay_out(Index ranks) {
    Index size = 0;
    for (Index entries = ranks; starts_.empty() || entries > 1; entries = divide_up(entries, fan)) {
      starts_.push_back(size);
      size += round_up(entries, fan);
    }
    return size;
  }

  HWY_NOINLINE double walk(const ColumnSorter& column) {
    // From `fan - 1 - child` on, these mark the children after that one.
    alignas(64) static constexpr double later_sums[2 * fan] = {0, 0, 0, 0, 0, 0, 0, 0,
                                                               1, 1, 1, 1, 1, 1, 1, 1};
    alignas(64) static constexpr std::int32_t later_counts[2 * fan] = {0, 0, 0, 0, 0, 0, 0, 0,
                                                                       1, 1, 1, 1, 1, 1, 1, 1};
    const hn::CappedTag<double, fan> reals;
    const hn::CappedTag<std::int32_t, fan> integers;
    const Index levels = std::ssize(starts_);
    const Index* HWY_RESTRICT starts = starts_.data();
    const Index* HWY_RESTRICT ranks = column.origins();
    const double* HWY_RESTRICT sorted = column.sorted();
    double* HWY_RESTRICT sums = sums_.data();
    std::int32_t* HWY_RESTRICT counts = counts_.data();

    double total = 0;
    double seen_sum = 0;
    for (Index i = 0; i < ranks_; ++i) {
      const double y = targets_[ranks[i]];
      double below_sum = 0;
      Index below_count = 0;
      for (Index level = 0; level < levels; ++level) {
        const Index entry = starts[level] + (ranks[i] >> 3 * level);
        const Index node = entry & -fan;
        const Index mark = ~entry & (fan - 1);
        below_sum += sums[entry];
        below_count += counts[entry];
#pragma GCC unroll 8
        for (Index lane = 0; lane < fan; lane += hn::MaxLanes(reals)) {
          const auto marked = hn::LoadU(reals, later_sums + mark + lane);
          hn::Store(hn::MulAdd(marked, hn::Set(reals, y), hn::Load(reals, sums + node + lane)),
                    reals, sums + node + lane);
        }
#pragma GCC unroll 8
        for (Index lane = 0; lane < fan; lane += hn::MaxLanes(integers)) {
          const auto marked = hn::LoadU(integers, later_counts + mark + lane);
          hn::Store(marked + hn::Load(integers, counts + node + lane), integers,
                    counts + node + lane);
        }
      }
      total +=
          sorted[i] * (y * static_cast<double>(2 * below_count - i) - (2 * below_sum - seen_sum));
      seen_sum += y;
    }
    return total;
  }

  const double* targets_;
  Index ranks_;
  std::vector<Index> starts_;  // of each level's entries, leaves first
  Index size_;
  Scratch<double> sums_;
  Scratch<std::int32_t> counts_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
