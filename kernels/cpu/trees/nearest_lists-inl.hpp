// The k nearest points of one query so far, as a search through a tree offers them.

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "kernels/cpu/distances/neighbor.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_NEAREST_LISTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_NEAREST_LISTS_INL
#undef BOGEO_NEAREST_LISTS_INL
#else
#define BOGEO_NEAREST_LISTS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Indices in lanes as wide as those of `T`, so that one mask serves both.
template <class T>
using IndexLane = hwy::MakeSigned<T>;

template <class T>
using IndexVector = Vector<IndexLane<T>>;

template <class T>
HWY_INLINE IndexVector<T> load_indices(const std::int32_t* from) {
  if constexpr (sizeof(T) == sizeof(std::int32_t)) {
    return load(from);
  } else {
    const Tag<IndexLane<T>> wide;
    return hn::PromoteTo(wide, hn::LoadU(hn::Rebind<std::int32_t, decltype(wide)>(), from));
  }
}

/// The order of `Neighbor`, for each lane.
template <class T>
HWY_INLINE auto precedes(Vector<T> distances, IndexVector<T> indices, Vector<T> other_distances,
                         IndexVector<T> other_indices) {
  return hn::Or(
      distances < other_distances,
      hn::And(distances == other_distances, hn::RebindMask(Tag<T>(), indices < other_indices)));
}

/// What an unfilled place holds. The padding of a tree does not precede it.
template <class T>
inline constexpr Neighbor<T> no_neighbor{std::numeric_limits<T>::max(),
                                         std::numeric_limits<std::int32_t>::max()};

/// A sorted list in a few vectors, with branch-free insertion.
template <class T>
class SortedList {
 public:
  static constexpr Index max_vectors = 8;
  static constexpr Index longest = max_vectors * lanes<T>;

  explicit SortedList(Index k) : k_(k), vectors_(divide_up(k, lanes<T>)) {}

  HWY_INLINE void clear() {
    for (Index v = 0; v < vectors_; ++v) {
      store(splat(no_neighbor<T>.distance), distances_ + v * n);
      store(splat<IndexLane<T>>(no_neighbor<T>.index), indices_ + v * n);
    }
  }

  [[nodiscard]] Index k() const { return k_; }

  /// Only a point that precedes this one can enter the list.
  [[nodiscard]] HWY_INLINE Neighbor<T> bound() const {
    return {distances_[k_ - 1], indices_[k_ - 1]};
  }

  /// Offers point j for each bit j of `hits`.
  HWY_INLINE void offer(std::uint64_t hits, const T* distances, const std::int32_t* indices) {
    if (vectors_ == 1) return insert<1>(hits, distances, indices);
    if (vectors_ == 2) return insert<2>(hits, distances, indices);
    if (vectors_ == 3) return insert<3>(hits, distances, indices);
    insert<max_vectors>(hits, distances, indices);
  }

  HWY_INLINE void write(T* distances, Index* indices) const {
    for (Index r = 0; r < k_; ++r) {
      distances[r] = distances_[r];
      indices[r] = indices_[r];
    }
  }

 private:
  static constexpr Index n = lanes<T>;

  template <Index capacity>
  HWY_NOINLINE void insert(std::uint64_t hits, const T* distances, const std::int32_t* indices) {
    const Tag<T> tag;
    const Tag<IndexLane<T>> index_tag;
    const auto for_each_held =
        [count = capacity == max_vectors ? vectors_ : capacity](const auto& visit) BOGEO_INLINE {
#pragma GCC unroll 8
          for (Index v = 0; v < capacity; ++v) {
            if (v < count) visit(v);
          }
        };
    const auto from_previous =
        hn::IndicesFromVec(tag, hn::And(hn::Iota(index_tag, n - 1), splat<IndexLane<T>>(n - 1)));
    const auto first_lane = hn::FirstN(tag, 1);

    // Indices are held as the bits of `T`, since they are only moved and compared.
    Vector<T> held[capacity];
    Vector<T> held_indices[capacity];
#pragma GCC unroll 8
    for (Index v = 0; v < capacity; ++v) held[v] = held_indices[v] = splat<T>(0);
    for_each_held([&](Index v) BOGEO_INLINE {
      held[v] = load(distances_ + v * n);
      held_indices[v] = hn::BitCast(tag, load(indices_ + v * n));
    });
    const auto shifted = [&](Vector<T> values, Vector<T>& carried) BOGEO_INLINE {
      const auto rotated = hn::TableLookupLanes(values, from_previous);
      const auto result = hn::IfThenElse(first_lane, carried, rotated);
      carried = rotated;
      return result;
    };
    for (; hits != 0; hits &= hits - 1) {
      const Index j = __builtin_ctzll(hits);
      const auto distance = splat(distances[j]);
      const auto index = splat<IndexLane<T>>(indices[j]);
      auto carried = distance;
      auto carried_index = hn::BitCast(tag, index);
      for_each_held([&](Index v) BOGEO_INLINE {
        // Each later lane takes its predecessor, or the new point if that one stays.
        const auto later =
            precedes<T>(distance, index, held[v], hn::BitCast(index_tag, held_indices[v]));
        const auto moving = hn::IfThenElse(later, held_indices[v], hn::BitCast(tag, index));
        held_indices[v] = hn::IfThenElse(later, shifted(moving, carried_index), held_indices[v]);
        held[v] = hn::Min(held[v], hn::Max(shifted(held[v], carried), distance));
      });
    }
    for_each_held([&](Index v) BOGEO_INLINE {
      store(held[v], distances_ + v * n);
      store(hn::BitCast(index_tag, held_indices[v]), indices_ + v * n);
    });
  }

  alignas(64) T distances_[longest];
  alignas(64) IndexLane<T> indices_[longest];
  Index k_;
  Index vectors_;
};

/// The same for any k: it gathers points unsorted, and now and then drops all but the k nearest.
template <class T>
class Reservoir {
 public:
  explicit Reservoir(Index k) : k_(k) {}

  void clear() {
    held_.clear();
    bound_ = no_neighbor<T>;
    max_held_ = k_;
  }

  [[nodiscard]] Index k() const { return k_; }
  [[nodiscard]] Neighbor<T> bound() const { return bound_; }

  void offer(std::uint64_t hits, const T* distances, const std::int32_t* indices) {
    for (; hits != 0; hits &= hits - 1)
      held_.push_back({distances[__builtin_ctzll(hits)], indices[__builtin_ctzll(hits)]});
    if (std::ssize(held_) < max_held_) return;
    std::nth_element(held_.begin(), held_.begin() + k_ - 1, held_.end());
    held_.resize(k_);
    bound_ = held_.back();
    max_held_ = 2 * k_;
  }

  void write(T* distances, Index* indices) {
    sorter_.sort(held_);
    for (Index r = 0; r < k_; ++r) {
      distances[r] = held_[r].distance;
      indices[r] = held_[r].index;
    }
  }

 private:
  Index k_;
  Index max_held_ = 0;
  Neighbor<T> bound_{};
  std::vector<Neighbor<T>> held_;
  NeighborSorter<T> sorter_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
