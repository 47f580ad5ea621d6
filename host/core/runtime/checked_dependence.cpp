#include "host/core/runtime/checked_kernels.hpp"

// Each result depends on all the rows. Where the CPU would take long over them, both devices
// measure the first rows again, and those results are compared.
namespace bogeo::runtime {
namespace {

using kernels::DistanceEstimator;
using kernels::In;
using kernels::Out;

template <Real T>
class CheckedDependence final : public kernels::DependenceKernels<T> {
  using Group = kernels::DependenceKernels<T>;
  using Spot = SpotCheck<T>;

 public:
  CheckedDependence(cuda::GpuBackend& gpu, kernels::Backend& cpu)
      : checker_(gpu, cpu, gpu.kernels<T>().dependence, cpu.kernels<T>().dependence) {}

  void distance_scan(In<T> samples, In<T> target, DistanceEstimator estimator,
                     Out<double> out) override {
    const auto kernel = [&](Group& group, In<T> x, In<T> y, Out<double> results) {
      group.distance_scan(x, y, estimator, results);
    };
    const auto check = [&](Spot& spot) {
      const bool sorts = target.columns == 1 && estimator.exponent == 1;
      const auto [found, expected] = again(spot, kernel, samples, target, out, sorts);
      compare_dependence(spot, found, expected);
    };
    checker_.run({"distance correlation scans", 1.0 * samples.size(), variant_of(estimator)}, check,
                 kernel, samples, target, out);
  }

  void distance_dependence(In<T> x, In<T> y, DistanceEstimator estimator,
                           Out<double> out) override {
    const auto kernel = [&](Group& group, In<T> first, In<T> second, Out<double> results) {
      group.distance_dependence(first, second, estimator, results);
    };
    const auto check = [&](Spot& spot) {
      const bool sorts = x.columns == 1 && y.columns == 1 && estimator.exponent == 1;
      const auto [found, expected] = again(spot, kernel, x, y, out, sorts);
      if (estimator.unbiased && cancels(spot, x, y, estimator.exponent, expected))
        return spot.abstain();
      compare_dependence(spot, found, expected);
    };
    checker_.run({"distance correlation", 1.0 * x.size(), variant_of(estimator)}, check, kernel, x,
                 y, out);
  }

  // The CPU measures two of the many permutations, whatever their length.
  void permuted_dependence(In<T> x, In<T> y, In<Index> orders, Out<double> out) override {
    const auto check = [&](Spot& spot) {
      const Index first = std::max<Index>(orders.rows - 2, 0);
      const auto expected = spot.template blank<double>(orders.rows - first, out.columns);
      spot.cpu().dependence.permuted_dependence(spot.whole(x), spot.whole(y),
                                                spot.whole(orders.slice_rows(first, expected.rows)),
                                                expected);
      compare_dependence(spot, spot.whole(out.slice_rows(first, expected.rows)), expected);
    };
    checker_.run({"permutation tests", 1.0 * orders.size()}, check, &Group::permuted_dependence, x,
                 y, orders, out);
  }

  // Rounding can change which of two points is the nearer, and each such change moves the estimate.
  void information_scan(In<T> samples, In<T> target, Out<double> out) override {
    const auto check = [&](Spot& spot) {
      const auto [found, expected] =
          again(spot, &Group::information_scan, samples, target, out, false);
      for (Index i = 0; i < found.rows; ++i)
        spot.compare_number(found(i, 0), expected(i, 0), 0.01 + 2.0 / samples.rows);
    };
    checker_.run({"mutual information", 1.0 * samples.size()}, check, &Group::information_scan,
                 samples, target, out);
  }

 private:
  static int variant_of(DistanceEstimator estimator) {
    return (estimator.unbiased ? 1 : 0) + (estimator.exponent == 1 ? 0 : 2);
  }

  /// The GPU's and the CPU's results, for the spot columns of `x` if `out` has a row for each.
  template <class Kernel>
  static std::pair<In<double>, In<double>> again(Spot& spot, const Kernel& kernel, In<T> x, In<T> y,
                                                 Out<double> out, bool sorts) {
    const Index max_rows = sorts ? 1 << 20 : 4096;
    if (x.rows > max_rows) {
      x = x.slice_rows(0, max_rows);
      y = y.slice_rows(0, max_rows);
      out = spot.template blank_on_gpu<double>(out.rows, out.columns);
      std::invoke(kernel, spot.gpu().dependence, x, y, out);
    }
    const In<double> found = spot.rows(out);
    const auto expected = spot.template blank<double>(found.rows, found.columns);
    std::invoke(kernel, spot.cpu().dependence, out.rows > 1 ? spot.columns(x) : spot.whole(x),
                spot.whole(y), expected);
    return {found, expected};
  }

  /// Whether an outlier has caused cancellation in the unbiased sums on both devices. The caller
  /// detects that too, and uses another method.
  static bool cancels(Spot& spot, In<T> x, In<T> y, double exponent, In<double> expected) {
    const auto width = [&](In<T> variable) {
      const In<T> values = spot.whole(variable);
      double widest = 0;
      for (Index i = 0; i < values.size(); ++i)
        widest = std::max(widest, std::abs(1.0 * values.data[i] - values.data[i % values.columns]));
      return std::pow(widest, exponent);
    };
    const double root_of_variances =
        expected(0, kernels::covariance_squared) / expected(0, kernels::correlation_squared);
    return !(width(x) * width(y) <= (std::same_as<T, float> ? 300 : 1e4) * root_of_variances);
  }

  /// Both are differences of far larger sums, whose size is that of a correlation of 1.
  static void compare_dependence(Spot& spot, In<double> found, In<double> expected) {
    constexpr double allowed = std::max(Spot::tolerance, 1e-6);
    for (Index i = 0; i < found.rows; ++i) {
      const double covariance = expected(i, kernels::covariance_squared);
      const double correlation = expected(i, kernels::correlation_squared);
      spot.compare_number(found(i, kernels::correlation_squared), correlation, allowed);
      if (correlation == 0) continue;
      spot.compare_number(found(i, kernels::covariance_squared), covariance,
                          allowed * covariance / correlation);
    }
  }

  Checker<T, Group> checker_;
};

}  // namespace

template <Real T>
std::unique_ptr<kernels::DependenceKernels<T>> checked_dependence(cuda::GpuBackend& gpu,
                                                                  kernels::Backend& cpu) {
  return std::make_unique<CheckedDependence<T>>(gpu, cpu);
}

template decltype(checked_dependence<float>) checked_dependence<float>;
template decltype(checked_dependence<double>) checked_dependence<double>;

}  // namespace bogeo::runtime
