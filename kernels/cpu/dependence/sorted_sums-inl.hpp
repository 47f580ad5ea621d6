// The sums behind distance covariance at exponent 1, from a column in ascending order.
//
// Then Σ_ij |x_i - x_j| b_ij = 2 Σ_i x_i (2 Σ_{j before i} b_ij - Σ_j b_ij), ties included, and
// only the inner sum over earlier elements depends on the kind of target.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_SORTED_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_SORTED_SUMS_INL
#undef BOGEO_SORTED_SUMS_INL
#else
#define BOGEO_SORTED_SUMS_INL
#endif

#include "kernels/cpu/dependence/distance_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Calls `visit(i, Σ_j |x_i - x_j|)` for an ascending column, and returns its sums with itself.
template <class Visitor>
HWY_INLINE CentringSums visit_row_sums(const double* sorted, Index count, const Visitor& visit) {
  const double total = sum(sorted, count);
  const auto m = static_cast<double>(count);
  CentringSums own{.products = 2 * m * dot(sorted, sorted, count) - 2 * total * total};
  double after_minus_before = total;
  double weight = -m;
  for (Index i = 0; i < count; ++i, weight += 2) {
    const double row_sum = sorted[i] * weight + after_minus_before;
    after_minus_before -= 2 * sorted[i];
    own.row_products += row_sum * row_sum;
    own.total_a += row_sum;
    visit(i, row_sum);
  }
  own.total_b = own.total_a;
  return own;
}

/// All of a column's sums, given Σ_i x_i Σ_{j before i} b_ij.
inline PairSums sorted_pair_sums(const ColumnSorter& column, const TargetSums& target,
                                 double earlier) {
  const double* sorted = column.sorted();
  const Index* origins = column.origins();
  const double* target_rows = target.row_sums.data();
  double row_products = 0;
  double against_rows = 0;
  const CentringSums own =
      visit_row_sums(sorted, std::ssize(target.row_sums), [&](Index i, double row_sum) {
        row_products += row_sum * target_rows[origins[i]];
        against_rows += sorted[i] * target_rows[origins[i]];
      });
  return {{4 * earlier - 2 * against_rows, row_products, own.total_a, target.with_itself.total_a},
          own};
}

/// A target whose rows repeat, as the minimizers of posterior draws do.
class RepeatedRows {
 public:
  explicit RepeatedRows(In<double> target) : columns_(target.columns), kind_of_(target.rows) {
    std::vector<Index> order(target.rows);
    for (Index i = 0; i < target.rows; ++i) order[i] = i;
    const auto precedes = [&](Index a, Index b) {
      return std::lexicographical_compare(&target(a, 0), &target(a, 0) + columns_, &target(b, 0),
                                          &target(b, 0) + columns_);
    };
    std::sort(order.begin(), order.end(), precedes);
    for (Index i = 0; i < target.rows; ++i) {
      if (i == 0 || precedes(order[i - 1], order[i])) {
        distinct_.insert(distinct_.end(), &target(order[i], 0), &target(order[i], 0) + columns_);
        repeats_.push_back(0);
      }
      repeats_.back() += 1;
      kind_of_[order[i]] = kinds() - 1;
    }
  }

  [[nodiscard]] Index kinds() const { return std::ssize(repeats_); }

  /// Computes the distances between the distinct rows.
  TargetSums prepare(DistanceKernels<double>& distances) {
    const In<double> points{distinct_.data(), kinds(), columns_};
    stride_ = round_up(kinds(), lanes<double>);
    between_.assign(kinds() * stride_, 0.0);
    distances.pairwise(points, points, {}, Fill::all, {between_.data(), kinds(), kinds(), stride_});

    TargetSums sums;
    std::vector<double> row_sums(kinds());
    std::vector<double> weighted(kinds());
    for (Index a = 0; a < kinds(); ++a) {
      const double* row = &between_[a * stride_];
      for (Index b = 0; b < kinds(); ++b) weighted[b] = repeats_[b] * row[b];
      row_sums[a] = sum(weighted.data(), kinds());
      sums.with_itself.products += repeats_[a] * dot(weighted.data(), row, kinds());
    }
    for (const Index kind : kind_of_) {
      sums.row_sums.push_back(row_sums[kind]);
      add_row(sums.with_itself, 0, row_sums[kind], row_sums[kind]);
    }
    return sums;
  }

  /// Σ_i x_i Σ_{j before i} b_ij. `running` keeps each kind's distances to the rows so far, and
  /// takes several rows at a time, since its loads and stores are the cost.
  double earlier_distances(const ColumnSorter& column, std::vector<double>& running) const {
    constexpr Index step = 6;
    running.assign(stride_, 0.0);
    const Index count = std::ssize(kind_of_);
    double total = 0;
    for (Index first = 0; first < count; first += step) {
      const double* rows[step] = {};
      for (Index r = 0; r < std::min(step, count - first); ++r) {
        const Index kind = kind_of_[column.origins()[first + r]];
        double earlier = running[kind];
        rows[r] = &between_[kind * stride_];
        for (Index before = 0; before < r; ++before) earlier += rows[before][kind];
        total += column.sorted()[first + r] * earlier;
      }
      for (Index k = 0; first + step < count && k < stride_; k += lanes<double>) {
        auto added = load(&running[k]);
#pragma GCC unroll 6
        for (const double* row : rows) added += load(row + k);
        store(added, &running[k]);
      }
    }
    return total;
  }

 private:
  Index columns_;
  std::vector<Index> kind_of_;
  std::vector<double> distinct_;
  std::vector<double> repeats_;
  Index stride_ = 0;
  std::vector<double> between_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
