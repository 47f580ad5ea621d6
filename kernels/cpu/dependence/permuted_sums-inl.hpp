// Σ_ij a_ij b_π(i)π(j) for many orders π, at a cost that does not grow with the variables' widths.
// A block of rows of a is stored. Each row of b then stays in L1 while the rows of a that some
// order pairs it with stream past.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_PERMUTED_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_PERMUTED_SUMS_INL
#undef BOGEO_PERMUTED_SUMS_INL
#else
#define BOGEO_PERMUTED_SUMS_INL
#endif

#include "kernels/cpu/dependence/distance_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

class PermutedSums {
 public:
  PermutedSums(Workers& workers, DistanceKernels<double>& distances, In<Index> orders)
      : workers_(workers),
        distances_(distances),
        rows_(orders.columns),
        count_(orders.rows),
        orders_(workers.pool(), orders.size()),
        inverses_(workers.pool(), orders.size()) {
    workers.run_ranges(count_, 8.0 * orders.size(), [&](Index first, Index count) {
      for (Index p = first; p < first + count; ++p) {
        for (Index i = 0; i < rows_; ++i) {
          orders_[p * rows_ + i] = static_cast<std::uint32_t>(orders(p, i));
          inverses_[p * rows_ + orders(p, i)] = static_cast<std::uint32_t>(i);
        }
      }
    });
  }

  void measure(const Variable& x, const Variable& y, Out<double> out) {
    StripeSums stripes(workers_, distances_, 1);
    const TargetSums a = stripes.run(x.view(), {}, {});
    const TargetSums b = stripes.run(y.view(), {}, {});
    const std::vector<double> products = lower_products(x.view(), y.view());
    for (Index p = 0; p < count_; ++p) {
      PairSums sums{{2 * products[p], 0, a.with_itself.total_a, b.with_itself.total_a},
                    a.with_itself};
      for (Index i = 0; i < rows_; ++i)
        sums.with_target.row_products += a.row_sums[i] * b.row_sums[orders_[p * rows_ + i]];
      write_dependence(sums, x.scaling, b.with_itself, y.scaling, rows_, {}, &out(p, 0));
    }
  }

 private:
  static constexpr Index max_stored = Index{1} << 21;
  static constexpr Index stripe = 12;

  /// The sum over j < i, for each order.
  std::vector<double> lower_products(In<double> x, In<double> y) {
    const Index height = std::clamp<Index>(max_stored / rows_, 1, rows_);
    const Index tasks = std::min(max_row_tasks, divide_up(rows_, stripe));
    const Scratch<double> stored(workers_.pool(), height * rows_);
    std::vector<double> parts(tasks * count_);
    for (Index top = 0; top < rows_; top += height) {
      const Index bottom = std::min(rows_, top + height);
      const Out<double> a{stored.data(), bottom - top, bottom};
      distances_.pairwise(x.slice_rows(top, a.rows), x.slice_rows(0, bottom), {}, Fill::all, a);
      workers_.run(tasks, 8.0 * a.size() * count_, [&](Index task) HWY_ATTR {
        add_block(a, top, y, rows_ * task / tasks, rows_ * (task + 1) / tasks,
                  &parts[task * count_]);
      });
    }
    for (Index i = count_; i < std::ssize(parts); ++i) parts[i % count_] += parts[i];
    parts.resize(count_);
    return parts;
  }

  /// Adds the products of `a`, which starts at row `top`, with the rows of b from `first` to `end`.
  void add_block(In<double> a, Index top, In<double> y, Index first, Index end,
                 double* totals) const {
    const auto partner = [&](Index p, Index k) { return Index{inverses_[p * rows_ + k]} - top; };
    const auto is_stored = [&](Index row) { return row >= 0 && row < a.rows; };
    const Scratch<double> points(workers_.pool(), stripe * y.columns);
    const Scratch<double> b(workers_.pool(), stripe * rows_);
    while (first < end) {
      Index chosen[stripe];
      Index size = 0;
      for (; first < end && size < stripe; ++first) {
        Index p = 0;
        while (p < count_ && !is_stored(partner(p, first))) ++p;
        if (p == count_) continue;
        std::copy_n(&y(first, 0), y.columns, &points[size * y.columns]);
        chosen[size++] = first;
      }
      if (size == 0) return;
      distances_.pairwise({points.data(), size, y.columns}, y, {}, Fill::all,
                          {b.data(), size, rows_});
      for (Index s = 0; s < size; ++s) {
        for (Index p = 0; p < count_; ++p) {
          const Index row = partner(p, chosen[s]);
          if (is_stored(row))
            totals[p] += gathered_dot(&a(row, 0), &b[s * rows_], &orders_[p * rows_], top + row);
        }
      }
    }
  }

  /// In scalar code, because gathers are no faster than single loads on most CPUs.
  static HWY_INLINE double gathered_dot(const double* a, const double* b,
                                        const std::uint32_t* places, Index count) {
    constexpr Index together = 6;
    double sums[together] = {};
    Index j = 0;
    for (; j + together <= count; j += together) {
#pragma GCC unroll 6
      for (Index r = 0; r < together; ++r) sums[r] += a[j + r] * b[places[j + r]];
    }
    for (; j < count; ++j) sums[0] += a[j] * b[places[j]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) + (sums[4] + sums[5]);
  }

  Workers& workers_;
  DistanceKernels<double>& distances_;
  Index rows_;
  Index count_;
  Scratch<std::uint32_t> orders_;
  Scratch<std::uint32_t> inverses_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
