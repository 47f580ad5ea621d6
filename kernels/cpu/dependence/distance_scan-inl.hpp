// Picks the cheapest method for the distance dependence of each column on one target.

#include <algorithm>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_DISTANCE_SCAN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_DISTANCE_SCAN_INL
#undef BOGEO_DISTANCE_SCAN_INL
#else
#define BOGEO_DISTANCE_SCAN_INL
#endif

#include "kernels/cpu/dependence/dense_scan-inl.hpp"
#include "kernels/cpu/dependence/lane_merges-inl.hpp"
#include "kernels/cpu/dependence/rank_tree-inl.hpp"
#include "kernels/cpu/dependence/sorted_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

class DistanceScan {
 public:
  DistanceScan(Workers& workers, DistanceKernels<double>& distances, const Samples& target,
               DistanceEstimator estimator, Out<double> out)
      : workers_(workers),
        distances_(distances),
        target_(workers.pool(), target, 0, target.columns),
        rows_(target.rows),
        estimator_(estimator),
        out_(out) {
    for (Index c = 0; c < out.rows; ++c) std::fill_n(&out(c, 0), out.columns, 0.0);
  }

  void each_column(const Samples& samples) {
    if (target_.scaling.constant) return;
    if (estimator_.exponent != 1) return by_stripes(samples, 1);
    if (target_.view().columns == 1) {
      const bool fills_lanes = LaneMerges::n > 1 && 2 * samples.columns > LaneMerges::n;
      return fills_lanes && rows_ <= LaneMerges::max_rows ? by_lanes(samples) : by_ranks(samples);
    }
    RepeatedRows repeated(target_.view());
    // With K distinct target rows a column costs M K additions, against M² operations for dense
    // sums.
    if (repeated.kinds() <= std::min<Index>(rows_ / 3, 1500)) return by_repeats(samples, repeated);
    by_dense_products(samples);
  }

  void all_columns_together(const Samples& samples) {
    if (!target_.scaling.constant) by_stripes(samples, samples.columns);
  }

 private:
  void write(Index column, const PairSums& sums, Scaling scaling) {
    write_dependence(sums, scaling, target_sums_.with_itself, target_.scaling, rows_, estimator_,
                     &out_(column, 0));
  }

  /// Calls `visit(column, values, scaling, sorter)` for each column of a range that is not
  /// constant.
  template <class Visitor>
  void for_each_sorted(const Samples& samples, Index first, Index count, const Index* order,
                       const Visitor& visit) {
    ColumnSorter sorter(workers_.pool(), rows_);
    for_each_column(workers_, samples, first, count, order,
                    [&](Index column, std::span<double> values) HWY_ATTR {
                      const Scaling scaling = centre_and_scale(values);
                      if (scaling.constant) return;
                      sort_column(sorter, values.data(), rows_);
                      visit(column, values, scaling, sorter);
                    });
  }

  [[nodiscard]] double sorting_work(Index columns) const {
    return 200.0 * static_cast<double>(rows_ * columns);
  }

  void by_lanes(const Samples& samples) {
    constexpr Index n = LaneMerges::n;
    const RankedTarget target(workers_.pool(), target_.view());
    target_sums_.with_itself = target.with_itself;
    const auto scan = [&](Index first, Index count) HWY_ATTR {
      LaneMerges merges(workers_.pool(), target);
      const auto scan_block = [&](auto block, Index start) HWY_ATTR {
        for (Index left = 0; left < block.columns; left += n) {
          workers_.checkpoint();
          merges.run(block.slice_columns(left, std::min(n, block.columns - left)),
                     [&](Index c, const PairSums& sums, Scaling scaling) {
                       write(start + left + c, sums, scaling);
                     });
        }
      };
      samples.for_each_line(workers_.pool(), {first, count}, target.ranks.data(), scan_block);
    };
    const double work = sorting_work(samples.columns);
    const bool few = samples.columns < 32 * n * workers_.threads_for(work);
    for_column_groups(workers_, samples.columns, few ? n : 16, work, scan);
  }

  void by_ranks(const Samples& samples) {
    ColumnSorter ranked(workers_.pool(), rows_);
    sort_column(ranked, target_.view().data, rows_);
    target_sums_.row_sums.resize(rows_);
    target_sums_.with_itself = visit_row_sums(ranked.sorted(), rows_, [&](Index i, double row_sum) {
      target_sums_.row_sums[i] = row_sum;
    });

    for_column_ranges(
        workers_, samples.columns, sorting_work(samples.columns),
        [&](Index first, Index count) HWY_ATTR {
          RankTree ranks(workers_.pool(), ranked.sorted(), rows_);
          for_each_sorted(
              samples, first, count, ranked.origins(),
              [&](Index column, auto, Scaling scaling, const ColumnSorter& sorter) HWY_ATTR {
                write(column,
                      sorted_pair_sums(sorter, target_sums_, ranks.earlier_distances(sorter)),
                      scaling);
              });
        });
  }

  void by_repeats(const Samples& samples, RepeatedRows& repeated) {
    target_sums_ = repeated.prepare(distances_);
    const double work = sorting_work(samples.columns) +
                        static_cast<double>(rows_ * samples.columns) * repeated.kinds();
    for_column_ranges(workers_, samples.columns, work, [&](Index first, Index count) HWY_ATTR {
      std::vector<double> running;
      for_each_sorted(
          samples, first, count, nullptr,
          [&](Index column, auto, Scaling scaling, const ColumnSorter& sorter) HWY_ATTR {
            write(
                column,
                sorted_pair_sums(sorter, target_sums_, repeated.earlier_distances(sorter, running)),
                scaling);
          });
    });
  }

  void by_dense_products(const Samples& samples) {
    target_sums_ = StripeSums(workers_, distances_, 1).run(target_.view(), {}, {});
    const Index part_size = DenseProducts::max_columns(rows_);
    for (Index start = 0; start < samples.columns; start += part_size) {
      const Index size = std::min(part_size, samples.columns - start);
      DenseProducts dense(workers_.pool(), rows_, size);
      std::vector<PairSums> sums(size);
      std::vector<Scaling> scalings(size);
      for_column_ranges(workers_, size, sorting_work(size), [&](Index first, Index count) HWY_ATTR {
        for_each_sorted(samples, start + first, count, nullptr,
                        [&](Index column, auto values, Scaling scaling, const ColumnSorter& sorter)
                            HWY_ATTR {
                              dense.set(column - start, values);
                              sums[column - start] = sorted_pair_sums(sorter, target_sums_, 0);
                              scalings[column - start] = scaling;
                            });
      });
      const std::vector<double> earlier =
          dense.earlier_distances(workers_, distances_, target_.view());
      for (Index c = 0; c < size; ++c) {
        sums[c].with_target.products += 4 * earlier[c];
        write(start + c, sums[c], scalings[c]);
      }
    }
  }

  /// Each variable is `width` columns of the samples.
  void by_stripes(const Samples& samples, Index width) {
    constexpr Index max_variables = 64;  // amortizes the target's distances
    const Index count = samples.columns / width;
    for (Index start = 0; start < count; start += max_variables) {
      std::vector<Variable> variables;
      for (Index v = start; v < std::min(count, start + max_variables); ++v)
        variables.emplace_back(workers_.pool(), samples, v * width, width);
      std::vector<PairSums> sums(variables.size());
      target_sums_ = StripeSums(workers_, distances_, estimator_.exponent)
                         .run(target_.view(), variables, sums);
      for (Index v = 0; v < std::ssize(variables); ++v)
        write(start + v, sums[v], variables[v].scaling);
    }
  }

  Workers& workers_;
  DistanceKernels<double>& distances_;
  Variable target_;
  TargetSums target_sums_;
  Index rows_;
  DistanceEstimator estimator_;
  Out<double> out_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
