#include "bench/peak.hpp"

#include <benchmark/benchmark.h>
#include <omp.h>

#include <algorithm>

#include "kernels/cpu/runtime/cpu_backend.hpp"
#include "kernels/cpu/runtime/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/peak.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bogeo::bench::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Enough independent chains to hide the latency. Returns how many multiply-adds it did.
template <class T>
HWY_NOINLINE double spin() {
  constexpr int chains = 12;
  constexpr int steps = 4'000'000;
  const hn::ScalableTag<T> tag;
  T half = 0.5;
  benchmark::DoNotOptimize(half);
  const auto factor = hn::Set(tag, half);
  hn::Vec<decltype(tag)> sums[chains];
#pragma GCC unroll 12
  for (int c = 0; c < chains; ++c) sums[c] = hn::Set(tag, static_cast<T>(c));
  for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, factor, factor);
  }
#pragma GCC unroll 12
  for (const auto& sum : sums) benchmark::DoNotOptimize(hn::GetLane(sum));
  return static_cast<double>(hn::Lanes(tag)) * chains * steps;
}

template <class T>
double best_rate(int threads) {
  double best = 0;
  for (int attempt = 0; attempt < 30; ++attempt) {
    double done = 0;
    const double start = omp_get_wtime();
#pragma omp parallel num_threads(threads) reduction(+ : done)
    done += spin<T>();
    best = std::max(best, done / (omp_get_wtime() - start));
  }
  return best;
}

Peak both_rates(int threads) {
  return {best_rate<float>(threads), best_rate<double>(threads)};
}

}  // namespace bogeo::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bogeo::bench {

HWY_EXPORT(both_rates);

Peak measure_peak(const Context& context) {
  const std::int64_t target = cpu::target_bit(context.vector_target());
  return cpu::entry_for(HWY_DISPATCH_TABLE(both_rates), target)(context.threads());
}

}  // namespace bogeo::bench
#endif
