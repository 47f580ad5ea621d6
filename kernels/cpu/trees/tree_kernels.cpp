// The CPU's `TreeKernels`, compiled once for each vector target.

#include <numeric>

#include "kernels/cpu/runtime/dispatch.hpp"
#include "kernels/cpu/runtime/groups.hpp"
#include "kernels/cpu/trees/tree_builder.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/trees/tree_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/trees/tree_search-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <Real T>
class Trees final : public TreeKernels<T> {
 public:
  explicit Trees(Workers& workers) : workers_(workers) {}

  [[nodiscard]] bool pays(In<T> points, Metric metric) const override {
    const Index depth = points.columns / parts_of(metric);
    // Measured on uniform points, which suit a tree least.
    return points.rows < std::numeric_limits<std::int32_t>::max() &&
           (depth <= 6 || (depth <= 14 && points.rows >= (Index{1} << 2 * depth) / 8));
  }

  KdTree<T> build(In<T> points, Metric metric) override {
    return build_tree(workers_, points, metric);
  }

  void ball_counts(In<T> x, const KdTree<T>& y, std::span<const T> limits,
                   Out<Index> counts) override {
    std::vector<T> finite(limits.size());
    std::transform(limits.begin(), limits.end(), finite.begin(), short_of_padding);
    for_each_batch(x, y, counts.columns, [&](std::span<const Query> batch) HWY_ATTR {
      with_step(y.metric, [&]<Step step>() HWY_ATTR {
        for (const Query query : batch) {
          const Index i = query.row;
          std::fill_n(&counts(i, 0), counts.columns, 0);
          TreeSearch<T, step>(y, &x(i, 0)).count(finite, &counts(i, 0));
        }
      });
    });
  }

  void knn(In<T> x, const KdTree<T>& y, Out<T> distances, Out<Index> indices) override {
    const Index k = distances.columns;
    for_each_batch(x, y, k, [&](std::span<const Query> batch) HWY_ATTR {
      const auto search = [&](auto&& list) HWY_ATTR {
        with_step(y.metric, [&]<Step step>() HWY_ATTR {
          for (const auto [i, home] : batch) {
            prefetch_row<1>(distances, i);
            prefetch_row<1>(indices, i);
            list.clear();
            TreeSearch<T, step>(y, &x(i, 0)).offer_nearest(list, home);
            list.write(&distances(i, 0), &indices(i, 0));
          }
        });
      };
      k <= SortedList<T>::longest ? search(SortedList<T>(k)) : search(Reservoir<T>(k));
    });
  }

  void within(In<T> x, const KdTree<T>& y, T limit, const MatchLists<T>& lists) override {
    for_each_batch(x, y, 10, [&](std::span<const Query> batch) HWY_ATTR {
      std::vector<Neighbor<T>> found;
      for (const Query query : batch) {
        const Index i = query.row;
        found.clear();
        with_step(y.metric, [&]<Step step>() HWY_ATTR {
          TreeSearch<T, step>(y, &x(i, 0)).gather(short_of_padding(limit), found);
        });
        std::sort(found.begin(), found.end(),
                  [](const Neighbor<T>& a, const Neighbor<T>& b) { return a.index < b.index; });
        for (const Neighbor<T>& match : found) lists.append(i, match.index, match.distance);
      }
    });
  }

 private:
  struct Query {
    Index row;
    Index home;  ///< Its leaf.
  };

  static T short_of_padding(T limit) { return std::min(limit, std::numeric_limits<T>::max()); }

  /// Queries are visited out of order, so the hardware cannot prefetch their rows.
  template <int for_writing, class U>
  static HWY_INLINE void prefetch_row(MatrixView<U> matrix, Index i) {
    const U* row = matrix.data + i * matrix.row_stride;
    __builtin_prefetch(row, for_writing);
    __builtin_prefetch(row + matrix.columns / 2, for_writing);
    __builtin_prefetch(row + matrix.columns - 1, for_writing);
  }

  /// Shares the queries between threads, a few at a time. Each writes about `results` numbers.
  void for_each_batch(In<T> x, const KdTree<T>& y, Index results,
                      FunctionRef<void(std::span<const Query>)> search) {
    constexpr Index max_at_once = 1 << 18;  // which bounds the memory of their order
    constexpr Index batch = 128;
    for (Index first = 0; first < x.rows; first += max_at_once) {
      const std::vector<Query> order =
          visiting_order(x, y, first, std::min(max_at_once, x.rows - first));
      const Index count = std::ssize(order);
      const double work = 1000.0 * static_cast<double>(count * (x.columns + results));
      workers_.run(divide_up(count, batch), work, [&](Index b) {
        const auto own = std::span(order).subspan(b * batch, std::min(batch, count - b * batch));
        for (const Query query : own) prefetch_row<0>(x, query.row);
        search(own);
      });
    }
  }

  /// Many queries go leaf by leaf, so that each finds in the cache what the last one read.
  std::vector<Query> visiting_order(In<T> x, const KdTree<T>& y, Index first, Index count) {
    std::vector<Query> queries(count);
    workers_.run_ranges(
        count, 500.0 * static_cast<double>(count), [&](Index from, Index size) HWY_ATTR {
          with_step(y.metric, [&]<Step step>() HWY_ATTR {
            for (Index i = from; i < from + size; ++i)
              queries[i] = {first + i, TreeSearch<T, step>(y, &x(first + i, 0)).home_leaf()};
          });
        });
    const Index leaves = y.coordinates.rows();
    if (count < leaves) return queries;
    std::vector<std::int32_t> starts(leaves);
    for (const Query query : queries) ++starts[query.home];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0);
    std::vector<Query> order(count);
    for (const Query query : queries) order[starts[query.home]++] = query;
    return order;
  }

  Workers& workers_;
};

BothPrecisions<TreeKernels> make_trees(Workers& workers) {
  return {std::make_unique<Trees<float>>(workers), std::make_unique<Trees<double>>(workers)};
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bogeo::cpu {

HWY_EXPORT(make_trees);

BothPrecisions<TreeKernels> make_tree_kernels(std::int64_t target, Workers& workers) {
  return entry_for(HWY_DISPATCH_TABLE(make_trees), target)(workers);
}

}  // namespace bogeo::cpu
#endif
