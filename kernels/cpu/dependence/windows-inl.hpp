// The distances and counts of Kraskov's estimator, for points in the plane under the max-norm.
//
// In the order of either coordinate, a point's neighbours lie in a window that widens until that
// coordinate alone rules out the rest. Ties or an outlier squeeze one coordinate and make its
// windows long, but then those of the other are short.

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_WINDOWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_WINDOWS_INL
#undef BOGEO_WINDOWS_INL
#else
#define BOGEO_WINDOWS_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// For values that are not negative, whose bits are ordered as integers are. AVX-512 compares
/// integers on other execution ports, so using both kinds of comparison is faster.
template <class Choose>
HWY_INLINE Vector<double> by_bits(Vector<double> a, Vector<double> b, const Choose& choose) {
  const Tag<std::conditional_t<(HWY_MAX_BYTES >= 64), std::int64_t, double>> tag;
  return hn::BitCast(Tag<double>(), choose(hn::BitCast(tag, a), hn::BitCast(tag, b)));
}

HWY_INLINE Vector<double> lesser(Vector<double> a, Vector<double> b) {
  return by_bits(a, b, [](auto x, auto y) BOGEO_INLINE { return hn::Min(x, y); });
}

HWY_INLINE Vector<double> greater(Vector<double> a, Vector<double> b) {
  return by_bits(a, b, [](auto x, auto y) BOGEO_INLINE { return hn::Max(x, y); });
}

/// The three least values offered, in each lane.
struct ThreeLeast {
  static_assert(information_neighbors == 3);

  HWY_INLINE void offer(Vector<double> value) {
    third = lesser(third, hn::Max(second, value));
    second = lesser(second, hn::Max(first, value));
    first = lesser(first, value);
  }

  Vector<double> first;
  Vector<double> second;
  Vector<double> third;
};

HWY_INLINE ThreeLeast nothing_offered() {
  return {splat(infinity<double>), splat(infinity<double>), splat(infinity<double>)};
}

/// Searches sorted values with no branch: each level holds every eighth value of the one below.
class SearchTree {
 public:
  SearchTree(MemoryPool& pool, Index count) : count_(count), levels_(pool, lay_out()) {}

  void build(const double* sorted) {
    std::fill_n(levels_.data(), size_, infinity<double>);
    std::copy_n(sorted, count_, levels_.data());
    for (std::size_t level = 1; level < starts_.size(); ++level) {
      for (Index i = starts_[level - 1] + fan - 1, j = starts_[level]; i < starts_[level]; i += fan)
        levels_[j++] = levels_[i];
    }
  }

  /// Σ_i weights[how many other values are strictly within `radii[i]` of value i].
  [[nodiscard]] HWY_NOINLINE double weigh_counts(const double* radii, const double* weights) const {
    constexpr Index together = 4;
    double total = 0;
    for (Index first = 0; first < count_; first += together) {
      Index ends[together] = {};
      Index starts[together] = {};
      for (Index level = std::ssize(starts_) - 1; level >= 0; --level) {
        const double* nodes = &levels_[starts_[level]];
#pragma GCC unroll 4
        for (Index r = 0; r < together; ++r) {
          const Index i = std::min(first + r, count_ - 1);
          const auto own = splat(levels_[i]);
          const auto radius = splat(radii[i]);
          ends[r] = descend(nodes, ends[r], [&](auto v) BOGEO_INLINE { return v - own < radius; });
          starts[r] =
              descend(nodes, starts[r], [&](auto v) BOGEO_INLINE { return own - v >= radius; });
        }
      }
      for (Index r = 0; r < std::min(together, count_ - first); ++r)
        total += weights[std::max<Index>(ends[r] - starts[r] - 1, 0)];
    }
    return total;
  }

 private:
  static constexpr Index fan = 8;

  /// Each level ends with an infinity, at which every search stops.
  Index lay_out() {
    for (Index entries = count_ + 1; entries > 1; entries = divide_up(entries, fan)) {
      starts_.push_back(size_);
      size_ += round_up(entries, fan);
    }
    return size_;
  }

  template <class Before>
  static HWY_INLINE Index descend(const double* nodes, Index node, const Before& before) {
    Index child = node * fan;
#pragma GCC unroll 8
    for (Index lane = 0; lane < fan; lane += lanes<double>)
      child += hn::CountTrue(Tag<double>(), before(load(nodes + node * fan + lane)));
    return child;
  }

  Index count_;
  Index size_ = 0;
  std::vector<Index> starts_;  // of each level, leaves first
  Scratch<double> levels_;
};

/// The points in the order of one coordinate, with room for a window to run off either end.
class Axis {
 public:
  /// In `radii`, a point whose third neighbour is yet to be found.
  static constexpr double unknown = -1;

  explicit Axis(Index rows)
      : rows_(rows),
        longest_window_(static_cast<Index>(4 * std::sqrt(rows))),
        margin_(longest_window_ + 2 * chunk),
        along_(rows + 2 * margin_, far_away),
        across_(rows + 2 * margin_),
        radii_(rows + n) {
    std::fill_n(along_.begin(), margin_, -far_away);
  }

  [[nodiscard]] double* along() { return &along_[margin_]; }
  [[nodiscard]] double* across() { return &across_[margin_]; }
  [[nodiscard]] double* radii() { return radii_.data(); }

  /// Finds the unknown radii whose windows are short, a point in each lane. True if that was all.
  HWY_NOINLINE bool find_radii() {
    bool all = true;
    Index skip = 0;  // long windows come in runs, so each failure skips more points
    for (Index i = 0; i < rows_; i += n) {
      const auto before = load(radii() + i);
      auto open = before < splat(0.0);
      if (!any<double>(open)) continue;
      const auto wanted = open;
      const double* x = across() + i;
      const double* y = along() + i;
      const auto own_x = load(x);
      const auto own_y = load(y);
      ThreeLeast least = nothing_offered();
      for (Index next = 1; next <= longest_window_ && any<double>(open);) {
#pragma GCC unroll 4
        for (Index o = next; o < next + 4; ++o) {
          least.offer(hn::Max(hn::Abs(load(x + o) - own_x), load(y + o) - own_y));
          least.offer(hn::Max(hn::Abs(load(x - o) - own_x), own_y - load(y - o)));
        }
        next += 4;
        open = hn::And(open, hn::Min(load(y + next) - own_y, own_y - load(y - next)) < least.third);
      }
      store(hn::IfThenElse(hn::AndNot(open, wanted), least.third, before), radii() + i);
      if (any<double>(open)) all = false;
      const bool failed = 2 * Index(hn::CountTrue(Tag<double>(), open)) > n;
      i += failed ? skip : 0;
      skip = failed ? 2 * skip + n : 0;
    }
    return all;
  }

  /// The radius of one point, from whichever axis settles it first.
  static HWY_NOINLINE double find_radius(Axis& one, Index in_one, Axis& other, Index in_other) {
    ThreeLeast by_one = nothing_offered();
    ThreeLeast by_other = nothing_offered();
    for (Index reach = 0;; reach += chunk) {
      if (one.widen(in_one, reach, by_one)) return third_of_all(by_one);
      if (other.widen(in_other, reach, by_other)) return third_of_all(by_other);
    }
  }

 private:
  static constexpr Index n = lanes<double>;
  static constexpr Index chunk = 32;
  static constexpr double far_away = 1e100;

  /// Offers the next points on both sides of point i. True if no further one can matter.
  HWY_INLINE bool widen(Index i, Index reach, ThreeLeast& least) {
    const auto own_x = splat(across()[i]);
    const auto own_y = splat(along()[i]);
    const Index above = std::min(i + reach + 1, rows_);
    const Index below = std::max<Index>(i - reach, 0) - chunk;
    for (const Index first : {above, below}) {
      for (Index j = first; j < first + chunk; j += n) {
        least.offer(
            hn::Max(hn::Abs(load(across() + j) - own_x), hn::Abs(load(along() + j) - own_y)));
      }
    }
    const auto gap =
        splat(std::min(along()[above + chunk] - along()[i], along()[i] - along()[below - 1]));
    const Tag<double> tag;
    return hn::CountTrue(tag, least.first <= gap) + hn::CountTrue(tag, least.second <= gap) +
               hn::CountTrue(tag, least.third <= gap) >=
           information_neighbors;
  }

  static HWY_INLINE double third_of_all(ThreeLeast least) {
    double values[3 * n];
    store(least.first, values);
    store(least.second, values + n);
    store(least.third, values + 2 * n);
    ThreeLeast merged = nothing_offered();
    for (const double value : values) merged.offer(splat(value));
    return hn::GetLane(merged.third);
  }

  Index rows_;
  Index longest_window_;
  Index margin_;
  std::vector<double> along_;
  std::vector<double> across_;
  std::vector<double> radii_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
