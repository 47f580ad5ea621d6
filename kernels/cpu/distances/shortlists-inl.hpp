// Candidates for the nearest neighbours, collected from scored rows.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kernels/cpu/distances/neighbor.hpp"
#include "kernels/cpu/runtime/groups.hpp"
#include "kernels/cpu/runtime/selection.hpp"

#if defined(BOGEO_SHORTLISTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_SHORTLISTS_INL
#undef BOGEO_SHORTLISTS_INL
#else
#define BOGEO_SHORTLISTS_INL
#endif

#include "kernels/cpu/distances/screen-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Prefetches a row's beginning. The hardware fetches the rest of a long one.
template <class T>
HWY_INLINE void prefetch_row(In<T> points, Index row) {
  for (Index k = 0; k < std::min<Index>(points.columns, 256); k += 64 / sizeof(T))
    __builtin_prefetch(&points(row, k));
}

/// For each row of x, the points that may still be among its k nearest. Exact distances are
/// put off until the end, when few candidates are left.
template <class T>
class Shortlists {
 public:
  static Index bytes_per_row(Index k) {
    return capacity_for(k) * Index{sizeof(Candidate)} + tracked(k) * Index{sizeof(T)};
  }

  /// If there are `radii`, one for each row, farther points may be passed over.
  Shortlists(MemoryPool& pool, In<T> x, In<T> y, Metric metric, Index k, const T* radii)
      : x_(x),
        y_(y),
        metric_(metric),
        saturation_(metric == Metric::cosine ? max_cosine_measure : infinity<T>),
        k_(k),
        capacity_(std::min(capacity_for(k), y.rows + 1)),
        entry_limits_(x.rows, infinity<T>),
        float_limits_(x.rows, as_score<float>(infinity<T>)),
        sizes_(x.rows),
        uppers_(pool, x.rows * tracked(k)),
        candidates_(pool, x.rows * capacity_) {
    std::fill_n(uppers_.data(), x.rows * tracked(k), infinity<T>);
    for (Index row = 0; radii != nullptr && row < x.rows; ++row) {
      const T factor = metric == Metric::euclidean ? radii[row] : static_cast<T>(parts_of(metric));
      lower_limit(row, allowing_ties(radii[row] * factor) + std::numeric_limits<T>::min());
    }
  }

  /// Each row's limit, as a score.
  [[nodiscard]] std::span<const float> limits() const { return float_limits_; }

  /// Offers the scored columns to `row`. Returns the number of rechecks.
  template <class Score>
  HWY_INLINE Index collect(Index row, const ScoredRow<Score>& scored) {
    if (HWY_UNLIKELY(entry_limits_[row] == infinity<T>)) lower_limit(row, first_limit(scored));
    Index rechecks = 0;
    for_each_lane_at_most<Score>(
        [scores = scored.scores](Index j) BOGEO_INLINE { return load(scores + j); }, scored.count,
        [&] { return scored.possible(entry_limits_[row]); },
        [&](Index j) HWY_ATTR { rechecks += add(row, scored, j, scored.column + j); });
    return rechecks;
  }

  /// Offers `row` to the scored columns, which are rows of x too. They have no padding.
  template <class Score>
  HWY_INLINE Index collect_mirrored(Index row, const ScoredRow<Score>& scored) {
    const Score* limits = nullptr;
    if constexpr (std::same_as<Score, float>) {
      limits = &float_limits_[scored.column];
    } else {
      limits = &entry_limits_[scored.column];
    }
    Index rechecks = 0;
    for_each_lane_at_most<Score>(
        [scores = scored.scores, limits](Index j)
            BOGEO_INLINE { return load(scores + j) - load(limits + j); },
        scored.count, [&] { return -scored.offset; },
        [&](Index j) HWY_ATTR { rechecks += add(scored.column + j, scored, j, row); });
    return rechecks;
  }

  /// Leaves the k nearest in `nearest`, in order, padded with infinite distances.
  void finish(Index row, NeighborSorter<T>& sorter, std::vector<Neighbor<T>>& nearest) {
    discard_outranked(row);
    nearest.resize(sizes_[row]);
    std::ranges::transform(resolved(row), nearest.begin(), as_neighbor);
    sorter.sort(nearest);
    nearest.resize(k_, {infinity<T>, 0});
  }

 private:
  /// Bounds on the measure. In a resolved list, they are the measure and the distance.
  struct Candidate {
    T lower;
    T upper;
    Index index;
  };

  static Neighbor<T> as_neighbor(const Candidate& resolved) {
    return {resolved.upper, resolved.index};
  }

  static Index capacity_for(Index k) { return 2 * k + 32; }

  /// Up to 32 upper bounds are kept in order, and lower the limit with each candidate. A longer
  /// list's limit falls only when the list is full.
  static Index tracked(Index k) { return k <= 32 ? k : 0; }

  /// A slightly larger square can have the same root, and then wins if its index is lower.
  [[nodiscard]] T allowing_ties(T measure) const {
    return measure * (measure < saturation_ ? 1 + 8 * unit_roundoff<T> : 2);
  }

  /// The k-th least of the minima of disjoint groups is no less than the k-th least score. Starting
  /// from it skips the many early candidates that would soon be displaced.
  template <class Score>
  HWY_NOINLINE T first_limit(const ScoredRow<Score>& scored) const {
    constexpr Index max_groups = 128;
    const Index groups = round_up(2 * k_, lanes<Score>);
    if (groups > std::min(max_groups, scored.count / 2)) return infinity<T>;
    Score minima[max_groups];
    for (Index g = 0; g < groups; g += lanes<Score>) {
      auto least = splat(infinity<Score>);
      for (Index j = g; j < scored.count; j += groups)
        least = hn::Min(least, load(scored.scores + j));
      store(least, minima + g);
    }
    // The k-th least is the greatest one that has fewer than k below it; counting needs no
    // branches.
    auto kth = splat(-infinity<Score>);
    for (Index g = 0; g < groups; g += lanes<Score>) {
      const auto own = load(minima + g);
      auto below = splat<Score>(0);
      for (Index j = 0; j < groups; ++j)
        below += hn::IfThenElseZero(splat(minima[j]) < own, splat<Score>(1));
      kth = hn::Max(kth, hn::IfThenElse(below < splat<Score>(k_), own, kth));
    }
    return allowing_ties(scored.upper(max_lane(kth)));
  }

  HWY_INLINE void lower_limit(Index row, T limit) {
    entry_limits_[row] = std::min(entry_limits_[row], limit);
    float_limits_[row] = as_score<float>(entry_limits_[row]);
  }

  /// Makes `index` a candidate of `row`, with the bounds of score j.
  template <class Score>
  HWY_INLINE Index add(Index row, const ScoredRow<Score>& scored, Index j, Index index) {
    const T lower = scored.lower(scored.scores[j]);
    const T upper = scored.upper(scored.scores[j]);
    candidates_[row * capacity_ + sizes_[row]++] = {lower, upper, index};
    if (tracked(k_) > 0) lower_limit(row, allowing_ties(offer(&uppers_[row * k_], upper)));
    return HWY_UNLIKELY(sizes_[row] == capacity_) ? make_room(row) : 0;
  }

  /// Keeps the k least values in descending order, with no branch, and returns the greatest.
  HWY_INLINE T offer(T* least, T value) const {
    for (Index r = 0; r + 1 < k_; ++r) least[r] = std::max(least[r + 1], std::min(least[r], value));
    least[k_ - 1] = std::min(least[k_ - 1], value);
    return least[0];
  }

  [[nodiscard]] std::span<Candidate> list_of(Index row) const {
    return {&candidates_[row * capacity_], static_cast<std::size_t>(sizes_[row])};
  }

  [[nodiscard]] T kth_upper(Index row) const {
    if (tracked(k_) > 0) return uppers_[row * k_];
    const Index size = sizes_[row];
    std::vector<T> uppers(3 * size);
    std::ranges::transform(list_of(row), uppers.begin(), &Candidate::upper);
    return select_rank(uppers.data(), size, k_ - 1, &uppers[size], &uppers[2 * size]).value;
  }

  void discard_outranked(Index row) {
    if (sizes_[row] <= k_) return;
    const T limit = allowing_ties(kth_upper(row));
    lower_limit(row, limit);
    const std::span<Candidate> list = list_of(row);
    Index kept = 0;
    for (const Candidate candidate : list) {
      list[kept] = candidate;
      kept += candidate.lower <= limit;
    }
    sizes_[row] = kept;
  }

  std::span<Candidate> resolved(Index row) {
    const std::span<Candidate> list = list_of(row);
    const auto is_known = [](const Candidate& each) { return each.lower == each.upper; };
    const std::span open(std::partition(list.begin(), list.end(), is_known), list.end());
    const Index count = std::ssize(open);
    // A screen of a narrow copy has not brought these rows into the caches.
    for (const Candidate& candidate : open.first(std::min<Index>(count, 32)))
      prefetch_row(y_, candidate.index);
    for (Index first = 0; first < count; first += 4) {
      std::array<const T*, 4> ys{};
      for (Index j = 0; j < 4; ++j) ys[j] = &y_(open[std::min(first + j, count - 1)].index, 0);
      const auto measures = measures_in_tile_order(metric_, &x_(row, 0), ys, x_.columns);
      for (Index j = 0; j < 4; ++j) open[std::min(first + j, count - 1)].lower = measures[j];
    }
    for (Candidate& candidate : list) candidate.upper = distance_of(metric_, candidate.lower);
    return list;
  }

  /// Returns the number of rechecks.
  HWY_NOINLINE Index make_room(Index row) {
    discard_outranked(row);
    if (sizes_[row] <= (k_ + capacity_) / 2) return 0;

    // Ties, or bounds too loose to tell the candidates apart.
    const Index rechecks = sizes_[row] - k_;
    const std::span<Candidate> list = resolved(row);
    std::nth_element(list.begin(), list.begin() + k_, list.end(),
                     [](const auto& a, const auto& b) { return as_neighbor(a) < as_neighbor(b); });
    sizes_[row] = k_;
    T farthest = 0;
    for (Candidate& candidate : list_of(row)) {
      candidate.upper = candidate.lower;
      farthest = std::max(farthest, candidate.lower);
    }
    // Later points have higher indices, so they must be strictly nearer to get in.
    lower_limit(row, farthest > 0 ? std::nextafter(farthest, T{0}) : -infinity<T>);
    return rechecks;
  }

  In<T> x_;
  In<T> y_;
  Metric metric_;
  T saturation_;  // all measures from here on have one distance
  Index k_;
  Index capacity_;
  std::vector<T> entry_limits_;  // a later point with a larger measure is not among the nearest
  std::vector<float> float_limits_;
  std::vector<Index> sizes_;
  Scratch<T> uppers_;  // the k least upper bounds of each row
  Scratch<Candidate> candidates_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
