// The sums behind distance covariance, for any exponent and any number of columns, in O(M²).

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_DISTANCE_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_DISTANCE_SUMS_INL
#undef BOGEO_DISTANCE_SUMS_INL
#else
#define BOGEO_DISTANCE_SUMS_INL
#endif

#include "kernels/cpu/dependence/columns-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// One variable x, with distances a, against a target with distances b.
struct PairSums {
  CentringSums with_target;
  CentringSums with_itself;
};

struct TargetSums {
  std::vector<double> row_sums;
  CentringSums with_itself;
};

inline void write_dependence(const PairSums& x, Scaling x_scaling, const CentringSums& target,
                             Scaling target_scaling, Index rows, DistanceEstimator estimator,
                             double* out) {
  const double covariance = centred_product(x.with_target, rows, estimator.unbiased);
  const double scale = estimator.exponent * (x_scaling.exponent + target_scaling.exponent);
  out[covariance_squared] = std::ldexp(covariance * std::exp2(scale - std::floor(scale)),
                                       static_cast<int>(std::floor(scale)));
  out[correlation_squared] =
      correlation_ratio(covariance, distance_variance(x.with_itself, rows, estimator.unbiased),
                        distance_variance(target, rows, estimator.unbiased));
}

inline void add_row(CentringSums& sums, double products, double row_sum_a, double row_sum_b) {
  sums.products += products;
  sums.row_products += row_sum_a * row_sum_b;
  sums.total_a += row_sum_a;
  sums.total_b += row_sum_b;
}

inline void add_sums(CentringSums& sums, const CentringSums& part) {
  sums.products += part.products;
  sums.row_products += part.row_products;
  sums.total_a += part.total_a;
  sums.total_b += part.total_b;
}

/// The rows are split into this many tasks whatever the thread count, and summed in the tasks'
/// order.
inline constexpr Index max_row_tasks = 64;

/// Goes through the distance matrices a stripe of rows at a time.
class StripeSums {
 public:
  StripeSums(Workers& workers, DistanceKernels<double>& distances, double exponent)
      : workers_(workers), distances_(distances), exponent_(exponent) {}

  /// Fills `sums` for each of the variables, of which there may be none.
  TargetSums run(In<double> target, std::span<const Variable> variables, std::span<PairSums> sums) {
    const Index rows = target.rows;
    const Index count = std::ssize(variables);
    const Index stripe = std::min(rows, std::clamp<Index>((1 << 18) / rows, 12, 96));
    const Index tasks = std::min(max_row_tasks, divide_up(rows, stripe));
    TargetSums result{std::vector<double>(rows), {}};
    std::vector<CentringSums> target_parts(tasks);
    std::vector<PairSums> parts(tasks * count);

    const double work = static_cast<double>(rows) * rows * (target.columns + 20.0 * (count + 1));
    workers_.run(tasks, work, [&](Index task) HWY_ATTR {
      const Scratch<double> a(workers_.pool(), count > 0 ? stripe * rows : 0);
      const Scratch<double> b(workers_.pool(), stripe * rows);
      for (Index first = task * stripe; first < rows; first += tasks * stripe) {
        const Index size = std::min(stripe, rows - first);
        double* row_sums = &result.row_sums[first];
        fill(target, first, {b.data(), size, rows});
        for (Index r = 0; r < size; ++r) {
          row_sums[r] = sum(&b[r * rows], rows);
          add_row(target_parts[task], dot(&b[r * rows], &b[r * rows], rows), row_sums[r],
                  row_sums[r]);
        }
        for (Index v = 0; v < count; ++v) {
          fill(variables[v].view(), first, {a.data(), size, rows});
          for (Index r = 0; r < size; ++r) {
            const double* row = &a[r * rows];
            const double row_sum = sum(row, rows);
            add_row(parts[task * count + v].with_target, dot(row, &b[r * rows], rows), row_sum,
                    row_sums[r]);
            add_row(parts[task * count + v].with_itself, dot(row, row, rows), row_sum, row_sum);
          }
        }
      }
    });

    for (Index task = 0; task < tasks; ++task) {
      add_sums(result.with_itself, target_parts[task]);
      for (Index v = 0; v < count; ++v) {
        add_sums(sums[v].with_target, parts[task * count + v].with_target);
        add_sums(sums[v].with_itself, parts[task * count + v].with_itself);
      }
    }
    return result;
  }

 private:
  void fill(In<double> points, Index first, Out<double> out) const {
    const RadialFunction function =
        exponent_ == 1 ? RadialFunction::euclidean : RadialFunction::squared;
    distances_.pairwise(points.slice_rows(first, out.rows), points, {function}, Fill::all, out);
    if (exponent_ == 1) return;
    const Tag<double> tag;
    const auto least = splat(std::numeric_limits<double>::min());
    const auto power = splat(exponent_ / 2);
    transform(out.data, out.size(), out.data, [&](auto squared) HWY_ATTR {
      return hn::IfThenElseZero(squared > splat(0.0),
                                hn::Exp(tag, power * hn::Log(tag, hn::Max(squared, least))));
    });
  }

  Workers& workers_;
  DistanceKernels<double>& distances_;
  double exponent_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
