// One query's search through a k-d tree.
//
// Rounding is monotonic, so a box's measure, summed as a tile sums a pair's, bounds the tile's own
// result for every point inside. The answers are those of the tile loop, bit for bit.

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "kernels/common/kd_tree.hpp"

#if defined(BOGEO_TREE_SEARCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_TREE_SEARCH_INL
#undef BOGEO_TREE_SEARCH_INL
#else
#define BOGEO_TREE_SEARCH_INL
#endif

#include "kernels/cpu/distances/steps-inl.hpp"
#include "kernels/cpu/trees/nearest_lists-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <class T, Step step>
class TreeSearch {
 public:
  TreeSearch(const KdTree<T>& tree, const T* query)
      : tree_(tree), query_(query), depth_(coordinates_in<step>(tree.columns)) {}

  /// The leaf that is reached by always taking the nearest box.
  [[nodiscard]] Index home_leaf() const {
    Index node = 0;
    for (Index level = top(); level >= 0; --level) {
      Group<fan> measures;
      box_measures<Corner::nearest>(level, node, measures);
      auto least = ordering_keys(measures[0], 0);
      unrolled<fan>([&](Index v)
                        BOGEO_INLINE { least = hn::Min(least, ordering_keys(measures[v], v)); });
      node = node * fan + min_lane(least) % fan;
    }
    return node;
  }

  /// Offers the list every point that may precede its bound. It climbs from the home leaf, whose
  /// points rule out most boxes at once.
  template <class List>
  void offer_nearest(List& list, Index home) const {
    offer_leaf(list, home);
    for (Index level = 0; level <= top(); ++level, home /= fan)
      offer_children(list, level, home / fan, home % fan);
  }

  /// Adds to `counts[r]` the points whose measure is at most `limits[r]`, which ascend and are
  /// finite.
  void count(std::span<const T> limits, Index* counts) const { count(limits, counts, top(), 0); }

  /// Appends the points whose measure is at most a finite limit, in no order.
  void gather(T limit, std::vector<Neighbor<T>>& found) const { gather(limit, found, top(), 0); }

 private:
  static constexpr Index fan = KdTree<T>::fan;
  static constexpr Index leaf_size = KdTree<T>::leaf_size;
  static constexpr Index n = lanes<T>;

  enum class Corner { nearest, farthest };

  /// A number for each of a node's children, or for each of a leaf's points.
  template <Index size>
  using Group = Vector<T>[size / n];

  template <Index size, class Visitor>
  static HWY_INLINE void unrolled(const Visitor& visit) {
#pragma GCC unroll 8
    for (Index v = 0; v < size / n; ++v) visit(v);
  }

  template <Index size>
  static HWY_INLINE std::uint64_t bits_at_most(const Group<size>& values, T limit) {
    std::uint64_t bits = 0;
    unrolled<size>([&](Index v)
                       BOGEO_INLINE { bits |= bits_of<T>(values[v] <= splat(limit)) << v * n; });
    return bits;
  }

  /// Integers in about the order of the values, whose low bits name the child.
  static HWY_INLINE IndexVector<T> ordering_keys(Vector<T> values, Index v) {
    const Tag<IndexLane<T>> tag;
    return hn::Or(hn::AndNot(splat<IndexLane<T>>(fan - 1), hn::BitCast(tag, values)),
                  hn::Iota(tag, 0) + splat<IndexLane<T>>(v * n));
  }

  [[nodiscard]] Index top() const {
    return std::ssize(tree_.levels) - 1;
  }

  /// The query's coordinate k less that of some rows, whose columns are `size` apart.
  template <Index size>
  HWY_INLINE Vector<T> gaps(const T* values, Index k) const {
    return gap_at<step>(k, depth_, [&](Index c) BOGEO_INLINE {
      return splat(query_[c]) - load(values + c * size);
    });
  }

  template <Corner corner>
  HWY_INLINE void box_measures(Index level, Index node, Group<fan>& measures) const {
    const T* lows = &tree_.levels[level].boxes(node, 0);
    const T* highs = lows + tree_.columns * fan;
    unrolled<fan>([&](Index v) BOGEO_INLINE { measures[v] = splat<T>(0); });
    for (Index k = 0; k < depth_; ++k) {
      unrolled<fan>([&](Index v) BOGEO_INLINE {
        const auto below = hn::Neg(gaps<fan>(lows + v * n, k));
        const auto above = gaps<fan>(highs + v * n, k);
        measures[v] =
            add_gap<step>(corner == Corner::nearest ? hn::Max(hn::Max(below, above), splat<T>(0))
                                                    : hn::Min(below, above),
                          measures[v]);
      });
    }
  }

  HWY_INLINE void leaf_measures(Index leaf, Group<leaf_size>& measures) const {
    const T* values = &tree_.coordinates(leaf, 0);
    unrolled<leaf_size>([&](Index v) BOGEO_INLINE { measures[v] = splat<T>(0); });
    for (Index k = 0; k < depth_; ++k) {
      unrolled<leaf_size>([&](Index v) BOGEO_INLINE {
        measures[v] = add_gap<step>(gaps<leaf_size>(values + v * n, k), measures[v]);
      });
    }
  }

  template <class List>
  HWY_NOINLINE void offer_subtree(List& list, Index level, Index node) const {
    offer_children(list, level, node, -1);
  }

  /// The nearest boxes first, and all but child `done`.
  template <class List>
  HWY_INLINE void offer_children(List& list, Index level, Index node, Index done) const {
    using Key = IndexLane<T>;
    const std::int32_t* min_indices = &tree_.levels[level].min_indices(node, 0);
    Group<fan> distances;
    box_measures<Corner::nearest>(level, node, distances);
    unrolled<fan>([&](Index v) BOGEO_INLINE {
      const auto is_done = hn::Iota(Tag<T>(), 0) == splat<T>(done - v * n);
      distances[v] =
          hn::IfThenElse(is_done, splat(infinity<T>), distances_of<step, T>(distances[v]));
    });

    constexpr Key none = std::numeric_limits<Key>::max();
    for (Key last = -1;;) {
      const Neighbor<T> bound = list.bound();
      auto next = splat(none);
      unrolled<fan>([&](Index v) BOGEO_INLINE {
        const auto keys = ordering_keys(distances[v], v);
        const auto needed = precedes<T>(distances[v], load_indices<T>(min_indices + v * n),
                                        splat(bound.distance), splat<Key>(bound.index));
        next = hn::IfThenElse(hn::And(hn::RebindMask(Tag<Key>(), needed), keys > splat(last)),
                              hn::Min(next, keys), next);
      });
      if (hn::AllTrue(Tag<Key>(), next == splat(none))) return;
      last = min_lane(next);
      const Index child = node * fan + (last & (fan - 1));
      if (level == 0) {
        offer_leaf(list, child);
      } else {
        offer_subtree(list, level - 1, child);
      }
    }
  }

  template <class List>
  HWY_NOINLINE void offer_leaf(List& list, Index leaf) const {
    Group<leaf_size> found;
    leaf_measures(leaf, found);
    T distances[leaf_size];
    unrolled<leaf_size>([&](Index v) BOGEO_INLINE {
      found[v] = distances_of<step, T>(found[v]);
      store(found[v], distances + v * n);
    });
    const T bound = list.bound().distance;
    const std::uint64_t hits = bits_at_most<leaf_size>(
        found, bound < no_neighbor<T>.distance ? bound : first_bound(found, distances, list.k()));
    if (hits != 0) list.offer(hits, distances, &tree_.indices(leaf, 0));
  }

  /// The k-th least distance in a leaf, by counting. That is quicker than taking in all its points.
  static HWY_INLINE T first_bound(const Group<leaf_size>& found, const T* distances, Index k) {
    if (k >= leaf_size * 3 / 4 || n == 1) return no_neighbor<T>.distance;
    Group<leaf_size> below;
    unrolled<leaf_size>([&](Index v) BOGEO_INLINE { below[v] = splat<T>(0); });
    for (Index j = 0; j < leaf_size; ++j) {
      unrolled<leaf_size>([&](Index v) BOGEO_INLINE {
        below[v] = hn::IfThenElse(splat(distances[j]) < found[v], below[v] + splat<T>(1), below[v]);
      });
    }
    auto kth = splat<T>(0);
    unrolled<leaf_size>([&](Index v) BOGEO_INLINE {
      kth = hn::Max(kth, hn::IfThenElseZero(below[v] < splat<T>(k), found[v]));
    });
    return std::min(max_lane(kth), no_neighbor<T>.distance);
  }

  void count(std::span<const T> limits, Index* counts, Index level, Index node) const {
    Group<fan> to_nearest;
    Group<fan> to_farthest;
    box_measures<Corner::nearest>(level, node, to_nearest);
    box_measures<Corner::farthest>(level, node, to_farthest);
    T nearest[fan];
    T farthest[fan];
    unrolled<fan>([&](Index v) BOGEO_INLINE {
      store(to_nearest[v], nearest + v * n);
      store(to_farthest[v], farthest + v * n);
    });

    const Index child_size = tree_.levels[level].child_size;
    for (auto met = bits_at_most<fan>(to_nearest, limits.back()); met != 0; met &= met - 1) {
      const Index c = __builtin_ctzll(met);
      const Index child = node * fan + c;
      // The balls from `first` to `end` cut the box.
      Index first = 0;
      Index end = std::ssize(limits);
      while (limits[first] < nearest[c]) ++first;
      while (end > first && limits[end - 1] >= farthest[c])
        counts[--end] += std::min(child_size, tree_.rows - child * child_size);
      if (first == end) continue;
      if (level > 0) {
        count(limits.subspan(first, end - first), counts + first, level - 1, child);
        continue;
      }
      Group<leaf_size> measures;
      leaf_measures(child, measures);
      for (Index r = first; r < end; ++r)
        counts[r] += std::popcount(bits_at_most<leaf_size>(measures, limits[r]));
    }
  }

  void gather(T limit, std::vector<Neighbor<T>>& found, Index level, Index node) const {
    Group<fan> nearest;
    box_measures<Corner::nearest>(level, node, nearest);
    for (auto met = bits_at_most<fan>(nearest, limit); met != 0; met &= met - 1) {
      const Index child = node * fan + __builtin_ctzll(met);
      if (level > 0) {
        gather(limit, found, level - 1, child);
        continue;
      }
      Group<leaf_size> measures;
      leaf_measures(child, measures);
      T distances[leaf_size];
      unrolled<leaf_size>([&](Index v) BOGEO_INLINE {
        store(distances_of<step, T>(measures[v]), distances + v * n);
      });
      for (auto hits = bits_at_most<leaf_size>(measures, limit); hits != 0; hits &= hits - 1) {
        const Index j = __builtin_ctzll(hits);
        found.push_back({distances[j], tree_.indices(child, j)});
      }
    }
  }

  const KdTree<T>& tree_;
  const T* query_;
  Index depth_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
