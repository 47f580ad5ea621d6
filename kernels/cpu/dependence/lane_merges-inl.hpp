// Distance covariance of one column per lane with a scalar target, by a sorting network.
//
// The rows start in the order of the target y, and a bitonic merge sort brings them into the order
// of x. Two runs that meet have their y on either side of some value c, so for a pair across them
// |y_i - y_j| = |y_i - c| + |y_j - c|. With a_i(S) = Σ_{j in S} |x_i - x_j|, which a sorted run
// gives in one pass, those pairs add up to Σ_i |y_i - c| (a_i(both runs) - a_i(its own run)).
// Nothing branches on the data, so ties and heavy tails cost what any column does.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_LANE_MERGES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_LANE_MERGES_INL
#undef BOGEO_LANE_MERGES_INL
#else
#define BOGEO_LANE_MERGES_INL
#endif

#include "kernels/cpu/dependence/sorted_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// A scalar target in ascending order.
class RankedTarget {
 public:
  RankedTarget(MemoryPool& pool, In<double> target)
      : row_sums(target.rows), ranks(target.rows), sorter_(pool, target.rows) {
    sort_column(sorter_, target.data, target.rows);
    with_itself = visit_row_sums(values(), target.rows, [&](Index i, double row_sum) {
      row_sums[i] = row_sum;
      ranks[sorter_.origins()[i]] = i;
    });
  }

  [[nodiscard]] const double* values() const { return sorter_.sorted(); }

  std::vector<double> row_sums;  ///< By rank.
  std::vector<Index> ranks;      ///< Of each row.
  CentringSums with_itself;

 private:
  ColumnSorter sorter_;
};

/// A key is a value of x whose lowest bits are replaced by the rank of its y, so that a
/// compare-exchange is a minimum and a maximum. That rounds x by at most M units in its last place.
/// Equal values stay equal, and all sums are those of the rounded values.
class LaneMerges {
 public:
  static constexpr Index n = lanes<double>;

  /// Longer columns would outgrow the caches, and their ranks would cost digits.
  static constexpr Index max_rows = 1 << 17;

  LaneMerges(MemoryPool& pool, const RankedTarget& target)
      : target_(target),
        rows_(std::ssize(target.ranks)),
        padded_(std::max(radix, power_of_two(rows_))),
        mask_(padded_ - 1),
        keys_(pool, padded_ * n) {
    std::fill(at(rows_), at(padded_), infinity<double>);  // these stay at the end
  }

  /// Calls `write(c, sums, scaling)` for each of up to `n` columns. The rows are in the target's
  /// order, and padded to a vector.
  template <class T>
  void run(In<T> columns, FunctionRef<void(Index, const PairSums&, Scaling)> write) {
    Scaling scalings[n];
    centre_and_scale(columns, scalings);
    const Run all = sort(0, rows_);
    const RootSums sums = root_sums(all);
    for (Index c = 0; c < columns.columns; ++c) {
      write(c,
            {{sums.products[c], sums.with_target[c], sums.total[c], target_.with_itself.total_a},
             {sums.squares[c], sums.with_itself[c], sums.total[c], sums.total[c]}},
            scalings[c]);
    }
  }

 private:
  using Lanes = Vector<double>;

  /// How many keys are exchanged in registers.
  static constexpr Index radix = 8;

  /// A sorted run. Σ_{i<j} a_ij b_ij over it is `pairs` + Σ_i |y_i - cut| a_i, or for a leaf, which
  /// has no cut, `pairs` alone.
  struct Run {
    Lanes sum;  ///< Of x.
    Lanes pairs;
    double cut;
  };

  struct RootSums {
    double products[n];
    double squares[n];
    double total[n];
    double with_itself[n];
    double with_target[n];
  };

  static Index power_of_two(Index count) {
    return static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(count)));
  }

  [[nodiscard]] double* at(Index i) const { return keys_.data() + i * n; }

  [[nodiscard]] HWY_INLINE Lanes value_of(Lanes key) const {
    return hn::And(key, hn::BitCast(Tag<double>(), splat<std::int64_t>(~mask_)));
  }

  /// `by_rank` of each lane's key. Plain loads, because gathers are slower on most CPUs.
  static HWY_INLINE Lanes look_up(const double* by_rank, const double* key, Index mask) {
    const auto of_lane = [=](Index c) { return by_rank[std::bit_cast<Index>(key[c]) & mask]; };
    return [&]<Index... lane>(std::integer_sequence<Index, lane...>) BOGEO_INLINE {
      return Lanes{decltype(Lanes().raw){of_lane(lane)...}};
    }
    (std::make_integer_sequence<Index, n>());
  }

  /// `centre_and_scale` of columns-inl.hpp for each lane, which also turns the values into keys.
  template <class T>
  HWY_NOINLINE void centre_and_scale(In<T> columns, Scaling* scalings) const {
    const Index rows = rows_;
    double* const keys = at(0);
    auto least = splat(infinity<double>);
    auto greatest = splat(-infinity<double>);
    for (Index i = 0; i < rows; ++i) {
      const auto row =
          hn::LoadU(hn::Rebind<T, Tag<double>>(), columns.data + i * columns.row_stride);
      Lanes x;
      if constexpr (std::same_as<T, double>) {
        x = row;
      } else {
        x = hn::PromoteTo(Tag<double>(), row);
      }
      store(x, keys + i * n);
      least = hn::Min(least, x);
      greatest = hn::Max(greatest, x);
    }
    double ends[2 * n];
    double factors[n];
    store(least, ends);
    store(greatest, ends + n);
    for (Index c = 0; c < n; ++c) {
      scalings[c] = Scaling::of({ends[c], ends[n + c]});
      factors[c] = scalings[c].factor();
    }
    const auto factor = load(factors);
    auto total = splat(0.0);
    for (Index i = 0; i < rows; i += 2) {
      const auto next = i + 1 < rows ? load(keys + (i + 1) * n) * factor : splat(0.0);
      total += hn::MulAdd(load(keys + i * n), factor, next);
    }
    const auto mean = total / splat(static_cast<double>(rows));
    const Tag<std::int64_t> words;
    const auto half = splat<std::int64_t>(padded_ / 2);
    const auto value_bits = splat<std::int64_t>(~mask_);
    auto rank = splat<std::int64_t>(0);
    for (Index i = 0; i < rows; ++i, rank += splat<std::int64_t>(1)) {
      // The key of a 0 would be subnormal, and a program may have those flushed to 0.
      const auto x = hn::MulSub(load(keys + i * n), factor, mean) + splat(0x1p-200);
      const auto rounded = hn::And(hn::BitCast(words, x) + half, value_bits);
      store(hn::BitCast(Tag<double>(), rounded + rank), keys + i * n);
    }
  }

  static HWY_INLINE void exchange(Lanes& low, Lanes& high) {
    const auto least = hn::Min(low, high);
    high = hn::Max(low, high);
    low = least;
  }

  /// The last stages of a bitonic merge. With `flip`, the two halves both ascend.
  template <Index size, bool flip>
  static HWY_INLINE void merge_registers(Lanes* items) {
    if constexpr (size > 1) {
#pragma GCC unroll 4
      for (Index k = 0; k < size / 2; ++k)
        exchange(items[k], items[flip ? size - 1 - k : k + size / 2]);
      merge_registers<size / 2, false>(items);
      merge_registers<size / 2, false>(items + size / 2);
    }
  }

  template <Index size>
  static HWY_INLINE void sort_registers(Lanes* items) {
    if constexpr (size > 1) {
      sort_registers<size / 2>(items);
      sort_registers<size / 2>(items + size / 2);
      merge_registers<size, true>(items);
    }
  }

  /// Lets `change` work on `size` items in registers, item k being the one at `place(k)`.
  template <Index size, class Place, class Change>
  static HWY_INLINE void in_registers(const Place& place, const Change& change) {
    Lanes items[size];
#pragma GCC unroll 8
    for (Index k = 0; k < size; ++k) items[k] = load(place(k));
    change(items);
#pragma GCC unroll 8
    for (Index k = 0; k < size; ++k) store(items[k], place(k));
  }

  /// The stages that cut `size` items into `ways` parts, and then those of each part that holds any
  /// of the first `count`.
  template <Index ways, bool flip>
  static HWY_NOINLINE void merge(double* items, Index size, Index count) {
    const auto stages = [](Lanes* held) BOGEO_INLINE { merge_registers<ways, flip>(held); };
    const Index part = size / ways;
    for (Index i = 0; i < part; ++i) {
      in_registers<ways>(
          [=](Index k) BOGEO_INLINE {
            return items + (k * part + (flip && k >= ways / 2 ? part - 1 - i : i)) * n;
          },
          stages);
    }
    for (Index first = 0; first < std::min(size, count); first += part) {
      double* own = items + first * n;
      if (part > radix) {
        merge<radix, false>(own, part, count - first);
      } else {
        in_registers<radix>([=](Index k) BOGEO_INLINE { return own + k * n; },
                            [](Lanes* held) BOGEO_INLINE { merge_registers<radix, false>(held); });
      }
    }
  }

  /// Calls `visit(a_i / 2, x_i, by_rank[rank of y_i])` for the rows of a sorted run.
  template <class Visitor>
  HWY_INLINE void visit_rows(Index first, Index count, Lanes sum, const double* by_rank,
                             const Visitor& visit) const {
    auto weight = splat(-0.5 * static_cast<double>(count));
    auto balance = splat(0.5) * sum;
    const double* key = at(first);
#pragma GCC unroll 2
    for (Index i = 0; i < count; ++i, key += n) {
      const auto x = value_of(load(key));
      visit(hn::MulAdd(x, weight, balance), x, look_up(by_rank, key, mask_));
      weight += splat(1.0);
      balance -= x;
    }
  }

  /// A run's pairs, less Σ_i |y_i - cut| a_i for a cut that lies above all of it, or below.
  template <bool cut_is_above>
  [[nodiscard]] HWY_INLINE Lanes share(Index first, Index count, const Run& run, double cut) const {
    const auto sign = splat(cut_is_above ? 2.0 : -2.0);
    auto total = splat(0.0);
    if (count <= radix) {
      visit_rows(first, count, run.sum, target_.values(),
                 [&](Lanes a, Lanes, Lanes y) BOGEO_INLINE { total += a * (y - splat(cut)); });
    } else {
      const auto own = splat(run.cut);
      const auto middle = splat((run.cut + cut) / 2);
      visit_rows(first, count, run.sum, target_.values(),
                 [&](Lanes a, Lanes, Lanes y) BOGEO_INLINE {
                   total += a * ((cut_is_above ? hn::Max(y, own) : hn::Min(y, own)) - middle);
                 });
      total += total;
    }
    return hn::MulAdd(sign, total, run.pairs);
  }

  [[nodiscard]] HWY_INLINE Run sort_leaf(Index first, Index count) const {
    Run run{splat(0.0), splat(0.0), 0};
    double* items = at(first);
    const double* y = target_.values() + first;
    in_registers<radix>([=](Index k) BOGEO_INLINE { return items + k * n; },
                        [&](Lanes* held) BOGEO_INLINE {
#pragma GCC unroll 8
                          for (Index j = 0; j < radix; ++j) {
                            if (j >= count) break;
                            auto earlier = splat(0.0);
#pragma GCC unroll 8
                            for (Index i = 0; i < j; ++i) {
                              earlier = hn::MulAdd(hn::Abs(value_of(held[j]) - value_of(held[i])),
                                                   splat(y[j]) - splat(y[i]), earlier);
                            }
                            run.pairs += earlier;
                            run.sum += value_of(held[j]);
                          }
                          sort_registers<radix>(held);
                        });
    return run;
  }

  [[nodiscard]] HWY_NOINLINE Run sort(Index first, Index count) const {
    if (count <= radix) return sort_leaf(first, count);
    const Index size = power_of_two(count);
    const Index half = size / 2;
    const double cut = target_.values()[first + half - 1];
    const Run low = sort(first, half);
    auto pairs = share<true>(first, half, low, cut);
    const Run high = sort(first + half, count - half);
    pairs += share<false>(first + half, count - half, high, cut);

    // The first pass takes the stages that are left over, so that later passes have the full radix.
    Index ways = size;
    while (ways > radix) ways /= radix;
    (ways == 2   ? merge<2, true>
     : ways == 4 ? merge<4, true>
                 : merge<radix, true>)(at(first), size, count);
    return {low.sum + high.sum, pairs, cut};
  }

  [[nodiscard]] HWY_NOINLINE RootSums root_sums(const Run& all) const {
    const auto cut = splat(all.cut);
    Lanes across = splat(0.0), squares = across, total = across, own = across, other = across;
    visit_rows(0, rows_, all.sum, target_.row_sums.data(),
               [&](Lanes a, Lanes, Lanes b) BOGEO_INLINE { other = hn::MulAdd(a, b, other); });
    visit_rows(0, rows_, all.sum, target_.values(), [&](Lanes a, Lanes x, Lanes y) BOGEO_INLINE {
      across = hn::MulAdd(a, hn::Abs(y - cut), across);
      squares = hn::MulAdd(x, x, squares);
      own = hn::MulAdd(a, a, own);
      total += a;
    });
    const auto two = splat(2.0);
    RootSums sums;
    store(two * (rows_ > radix ? hn::MulAdd(two, across, all.pairs) : all.pairs), sums.products);
    store(two * (splat(static_cast<double>(rows_)) * squares - all.sum * all.sum), sums.squares);
    store(two * total, sums.total);
    store(two * two * own, sums.with_itself);
    store(two * other, sums.with_target);
    return sums;
  }

  const RankedTarget& target_;
  Index rows_;
  Index padded_;
  Index mask_;  // the bits of a key that hold the rank
  Scratch<double> keys_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
