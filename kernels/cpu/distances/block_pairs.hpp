#pragma once

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "kernels/common/arguments.hpp"
#include "kernels/cpu/runtime/workers.hpp"

namespace bogeo::cpu {

struct Range {
  Index first;
  Index count;

  [[nodiscard]] Index end() const { return first + count; }
};

template <class T>
bool same_points(kernels::In<T> x, kernels::In<T> y) {
  return x.data == y.data && x.rows == y.rows && x.row_stride == y.row_stride;
}

/// Schedules the pairs within one set of points so that each pair of blocks is visited once, and
/// updates both. No two running tasks share a block, and each block is paired with the others in
/// order.
class BlockPairs {
 public:
  /// A whole number of tiles, as rows and as columns.
  static constexpr Index min_block = 384;

  /// Whether there are enough blocks to keep the threads busy, and few enough to list their pairs.
  static bool pays(Index points, int threads) {
    return points >= 4 * min_block * threads && points <= 4096 * min_block;
  }

  BlockPairs(Index points, int threads)
      : points_(points), block_(pays(points / 2, threads) ? 2 * min_block : min_block) {}

  /// Calls `task(rows, columns)`, where the columns are the rows or a whole block before them.
  void run(Workers& workers, double work, FunctionRef<void(Range, Range)> task) const {
    // Pairs whose numbers have the same sum share no block, so a task seldom has to wait.
    const Index blocks = kernels::divide_up(points_, block_);
    std::vector<std::pair<Index, Index>> pairs;
    for (Index sum = 0; sum < 2 * blocks - 1; ++sum) {
      for (Index late = std::min(sum, blocks - 1); 2 * late >= sum; --late)
        pairs.emplace_back(late, sum - late);
    }
    std::vector<std::atomic<Index>> met(blocks);
    workers.run(std::ssize(pairs), work, [&](Index index) {
      const Index late = pairs[index].first;
      const Index early = pairs[index].second;
      workers.wait_until([&] { return met[late] == early && met[early] == late; });
      task(range(late), range(early));
      met[late] = early + 1;
      met[early] = late + 1;
    });
  }

 private:
  [[nodiscard]] Range range(Index block) const {
    return {block * block_, std::min(block_, points_ - block * block_)};
  }

  Index points_;
  Index block_;
};

}  // namespace bogeo::cpu
