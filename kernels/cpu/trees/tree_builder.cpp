#include "kernels/cpu/trees/tree_builder.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "kernels/cpu/distances/block_pairs.hpp"
#include "kernels/cpu/runtime/selection.hpp"

namespace bogeo::cpu {
namespace {

using kernels::divide_up;
using kernels::KdTree;

/// Puts the indices of the points in the order of the leaves. Every range of them stays ascending,
/// so that equal points are split by their index and a search can rule out ties.
template <Real T>
class Splitter {
 public:
  Splitter(kernels::In<T> points, std::int32_t* order)
      : points_(points), order_(order), keys_(Array<T>::uninitialized(3, points.rows)) {}

  /// Halves a range of several leaves, at the end of a child, and returns the parts.
  std::pair<Range, Range> split(Range range) {
    Index child = KdTree<T>::leaf_size;
    while (child * KdTree<T>::fan < range.count) child *= KdTree<T>::fan;
    const Index left = divide_up(range.count, child) / 2 * child;

    std::int32_t* order = order_ + range.first;
    const T* column = &points_(0, widest_column(range));
    T* keys = &keys_(0, range.first);
    const Index stride = points_.row_stride;
    for (Index i = 0; i < range.count; ++i) keys[i] = column[order[i] * stride];
    const Ranked<T> cut =
        select_rank(keys, range.count, left, &keys_(1, range.first), &keys_(2, range.first));

    // Points at the cut go left until that side is full. The right side waits in a spare array.
    Index last_tie = -1;
    for (Index ties = left - cut.below; ties > 0;) ties -= keys[++last_tie] == cut.value;
    auto* waiting = reinterpret_cast<char*>(&keys_(1, range.first));
    Index kept = 0;
    const auto move = [&](Index i, bool goes_left) {
      const std::int32_t index = order[i];
      order[kept] = index;
      std::memcpy(waiting + (i - kept) * sizeof index, &index, sizeof index);
      kept += goes_left;
    };
    for (Index i = 0; i <= last_tie; ++i) move(i, keys[i] <= cut.value);
    for (Index i = last_tie + 1; i < range.count; ++i) move(i, keys[i] < cut.value);
    std::memcpy(order + left, waiting, (range.count - left) * sizeof *order);
    return {{range.first, left}, {range.first + left, range.count - left}};
  }

  void split_into_leaves(Range range) {
    if (range.count <= KdTree<T>::leaf_size) return;
    const auto [left, right] = split(range);
    split_into_leaves(left);
    split_into_leaves(right);
  }

 private:
  /// Estimated from a sample, unless all its points are equal.
  [[nodiscard]] Index widest_column(Range range) const {
    Index widest = 0;
    T max_width = 0;
    for (const Index step : {std::max<Index>(range.count / 48, 2) | 1, Index{1}}) {
      for (Index c = 0; c < points_.columns; ++c) {
        T low = std::numeric_limits<T>::infinity();
        T high = -low;
        for (Index i = range.first; i < range.end(); i += step) {
          const T value = points_.data[order_[i] * points_.row_stride + c];
          low = std::min(low, value);
          high = std::max(high, value);
        }
        widest = high - low > max_width ? c : widest;
        max_width = std::max(max_width, high - low);
      }
      if (max_width > 0) break;
    }
    return widest;
  }

  kernels::In<T> points_;
  std::int32_t* order_;
  Array<T> keys_;  // and two spare rows
};

template <Real T>
void order_points(Workers& workers, kernels::In<T> points, std::int32_t* order) {
  constexpr Index max_per_task = 1 << 14;
  const double work_per_round = 100.0 * static_cast<double>(points.rows);
  std::iota(order, order + points.rows, 0);
  Splitter<T> splitter(points, order);
  std::vector<Range> ranges{{0, points.rows}};
  while (points.rows / std::ssize(ranges) > max_per_task) {
    std::vector<Range> halves(2 * ranges.size());
    workers.run(std::ssize(ranges), work_per_round, [&](Index r) {
      if (ranges[r].count > KdTree<T>::leaf_size) {
        std::tie(halves[2 * r], halves[2 * r + 1]) = splitter.split(ranges[r]);
      } else {
        halves[2 * r] = ranges[r];
      }
    });
    ranges = std::move(halves);
  }
  workers.run(std::ssize(ranges), 8 * work_per_round,
              [&](Index r) { splitter.split_into_leaves(ranges[r]); });
}

/// Adds a level whose children are made of members, which are points or smaller children.
/// `bounds(child, c)` gives the members' low and high values in a column, and `indices(child)`
/// their least indices.
template <Real T, class Bounds, class Indices>
void add_level(Workers& workers, KdTree<T>& tree, Index child_size, Index member_size,
               const Bounds& bounds, const Indices& indices) {
  constexpr Index fan = KdTree<T>::fan;
  const Index children = divide_up(tree.rows, child_size);
  const Index nodes = divide_up(children, fan);
  typename KdTree<T>::Level level{child_size,
                                  Array<T>::uninitialized(nodes, 2 * tree.columns * fan),
                                  Array<std::int32_t>(nodes, fan)};
  std::fill_n(&level.boxes(nodes - 1, 0), level.boxes.columns(),
              std::numeric_limits<T>::infinity());
  const double work = 200.0 * static_cast<double>(children * tree.columns);
  workers.run_ranges(children, work, [&](Index first, Index count) {
    for (Index child = first; child < first + count; ++child) {
      const Index members =
          divide_up(std::min(child_size, tree.rows - child * child_size), member_size);
      T* box = &level.boxes(child / fan, child % fan);
      for (Index c = 0; c < tree.columns; ++c) {
        const auto [lows, highs] = bounds(child, c);
        T low = lows[0];
        T high = highs[0];
        for (Index m = 1; m < members; ++m) {
          low = std::min(low, lows[m]);
          high = std::max(high, highs[m]);
        }
        box[c * fan] = low;
        box[(tree.columns + c) * fan] = high;
      }
      level.min_indices[child] = *std::min_element(indices(child), indices(child) + members);
    }
  });
  tree.levels.push_back(std::move(level));
}

}  // namespace

template <Real T>
KdTree<T> build_tree(Workers& workers, kernels::In<T> points, Metric metric) {
  constexpr Index leaf_size = KdTree<T>::leaf_size;
  constexpr Index fan = KdTree<T>::fan;
  const Index columns = points.columns;
  const Index leaves = divide_up(points.rows, leaf_size);
  KdTree<T> tree{metric, points.rows, columns, {}, Array<std::int32_t>(leaves, leaf_size), {}};
  order_points(workers, points, tree.indices.data());

  tree.coordinates = Array<T>::uninitialized(leaves, columns * leaf_size);
  std::fill_n(&tree.coordinates(leaves - 1, 0), columns * leaf_size,
              std::numeric_limits<T>::infinity());
  workers.run_ranges(points.rows, 30.0 * static_cast<double>(points.size()),
                     [&](Index first, Index count) {
                       for (Index place = first; place < first + count; ++place) {
                         const T* row = &points(tree.indices[place], 0);
                         T* target = &tree.coordinates(place / leaf_size, place % leaf_size);
                         for (Index c = 0; c < columns; ++c) target[c * leaf_size] = row[c];
                       }
                     });

  add_level(
      workers, tree, leaf_size, 1,
      [&](Index leaf, Index c) {
        const T* values = &tree.coordinates(leaf, c * leaf_size);
        return std::pair(values, values);
      },
      [&](Index leaf) { return &tree.indices(leaf, 0); });
  while (tree.levels.back().boxes.rows() > 1) {
    const auto& below = tree.levels.back();
    add_level(
        workers, tree, below.child_size * fan, below.child_size,
        [&](Index node, Index c) {
          return std::pair(&below.boxes(node, c * fan), &below.boxes(node, (columns + c) * fan));
        },
        [&](Index node) { return &below.min_indices(node, 0); });
  }
  return tree;
}

template KdTree<float> build_tree(Workers&, kernels::In<float>, Metric);
template KdTree<double> build_tree(Workers&, kernels::In<double>, Metric);

}  // namespace bogeo::cpu
