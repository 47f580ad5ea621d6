// The CPU's `DependenceKernels`, compiled once for each vector target.

#include "kernels/cpu/runtime/dispatch.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/dependence/dependence_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/dependence/distance_scan-inl.hpp"
#include "kernels/cpu/dependence/information-inl.hpp"
#include "kernels/cpu/dependence/permuted_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <Real T>
class Dependence final : public DependenceKernels<T> {
 public:
  Dependence(Workers& workers, DistanceKernels<double>& distances)
      : workers_(workers), distances_(distances) {}

  void distance_scan(In<T> samples, In<T> target, DistanceEstimator estimator,
                     Out<double> out) override {
    DistanceScan(workers_, distances_, Samples(target), estimator, out)
        .each_column(Samples(samples));
  }

  void distance_dependence(In<T> x, In<T> y, DistanceEstimator estimator,
                           Out<double> out) override {
    if (x.columns == 1) return distance_scan(x, y, estimator, out);
    if (y.columns == 1) return distance_scan(y, x, estimator, out);
    DistanceScan(workers_, distances_, Samples(y), estimator, out).all_columns_together(Samples(x));
  }

  void permuted_dependence(In<T> x, In<T> y, In<Index> orders, Out<double> out) override {
    PermutedSums(workers_, distances_, orders)
        .measure({workers_.pool(), Samples(x), 0, x.columns},
                 {workers_.pool(), Samples(y), 0, y.columns}, out);
  }

  void information_scan(In<T> samples, In<T> target, Out<double> out) override {
    InformationScan(workers_, Samples(samples), out).against(Samples(target));
  }

 private:
  Workers& workers_;
  DistanceKernels<double>& distances_;
};

BothPrecisions<DependenceKernels> make_dependence(Workers& workers,
                                                  DistanceKernels<double>& distances) {
  return {std::make_unique<Dependence<float>>(workers, distances),
          std::make_unique<Dependence<double>>(workers, distances)};
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bogeo::cpu {

HWY_EXPORT(make_dependence);

BothPrecisions<DependenceKernels> make_dependence_kernels(std::int64_t target, Workers& workers,
                                                          DistanceKernels<double>& distances) {
  return entry_for(HWY_DISPATCH_TABLE(make_dependence), target)(workers, distances);
}

}  // namespace bogeo::cpu
#endif
