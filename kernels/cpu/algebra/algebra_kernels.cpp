// The CPU's `AlgebraKernels` and `ProcessKernels`, compiled once for each vector target.

#include <atomic>

#include "kernels/cpu/algebra/blas.hpp"
#include "kernels/cpu/runtime/dispatch.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/algebra/algebra_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/algebra/cholesky-inl.hpp"
#include "kernels/cpu/algebra/normal-inl.hpp"
#include "kernels/cpu/algebra/processes-inl.hpp"
#include "kernels/cpu/algebra/products-inl.hpp"
#include "kernels/cpu/algebra/rows-inl.hpp"
#include "kernels/cpu/algebra/substitution-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <Real T>
class Algebra final : public AlgebraKernels<T> {
 public:
  explicit Algebra(Workers& workers) : workers_(workers) {}

  T largest_magnitude(In<T> values) override {
    return HWY_NAMESPACE::magnitudes<false>(workers_, values).largest;
  }
  void cholesky(In<T> matrices, Out<T> lower, std::span<T> jitter) override {
    HWY_NAMESPACE::cholesky<T>(workers_, matrices, lower, jitter, [](In<T>) { return true; });
  }
  bool cholesky_if_finite(In<T> matrices, Out<T> lower, std::span<T> jitter) override {
    std::atomic<bool> finite = true;
    HWY_NAMESPACE::cholesky<T>(workers_, matrices, lower, jitter, [&](In<T> some) {
      if (std::isinf(largest_magnitude(some))) finite = false;
      return finite.load();
    });
    return finite;
  }
  void solve(In<T> lower, Transpose transpose, InOut<T> rows) override {
    blas::solve<T>(workers_, substitute<T>, lower, transpose, rows);
  }
  void correlate(In<T> lower, In<T> mean, InOut<T> rows) override {
    HWY_NAMESPACE::correlate(workers_, lower, mean, rows);
  }
  void invert(In<T> lower, Out<T> inverse) override {
    blas::invert<T>(workers_, substitute<T>, lower, inverse);
  }
  void product(T alpha, In<T> a, Transpose transpose_a, In<T> b, Transpose transpose_b, T beta,
               InOut<T> c) override {
    blas::product(workers_, alpha, a, transpose_a, b, transpose_b, beta, c);
  }
  void subtract_gram(In<T> v, InOut<T> c) override { blas::subtract_gram(workers_, v, c); }
  void add(In<T> term, InOut<T> total) override { HWY_NAMESPACE::add(workers_, term, total); }
  void row_dots(In<T> a, In<T> b, Out<T> out) override {
    HWY_NAMESPACE::row_dots(workers_, a, b, out);
  }
  void shifted_row_minima(In<T> values, In<T> shift, Out<T> minima, Out<Index> columns) override {
    HWY_NAMESPACE::row_minima(workers_, values, shift, minima, columns);
  }
  void convert(In<double> values, Out<T> out) override {
    HWY_NAMESPACE::convert(workers_, values, out);
  }
  void gather_rows(In<T> source, In<Index> indices, Out<T> out) override {
    HWY_NAMESPACE::gather_rows(workers_, source, indices, out);
  }
  void normal_draws(DrawPosition position, Out<T> out) override {
    HWY_NAMESPACE::normal_draws(workers_, position, out);
  }
  void random_features(In<T> x, In<T> frequencies, In<T> phases, Out<T> out) override {
    HWY_NAMESPACE::random_features(workers_, x, frequencies, phases, out);
  }
  kernels::Magnitudes<T> magnitudes(In<T> values) override {
    return HWY_NAMESPACE::magnitudes<true>(workers_, values);
  }

 private:
  Workers& workers_;
};

BothPrecisions<AlgebraKernels> make_algebra(Workers& workers) {
  return {std::make_unique<Algebra<float>>(workers), std::make_unique<Algebra<double>>(workers)};
}

std::unique_ptr<ProcessKernels> make_processes(Workers& workers) {
  return std::make_unique<Processes>(workers);
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bogeo::cpu {

HWY_EXPORT(make_algebra);
HWY_EXPORT(make_processes);

std::unique_ptr<ProcessKernels> make_process_kernels(std::int64_t target, Workers& workers) {
  return entry_for(HWY_DISPATCH_TABLE(make_processes), target)(workers);
}

BothPrecisions<AlgebraKernels> make_algebra_kernels(std::int64_t target, Workers& workers) {
  return entry_for(HWY_DISPATCH_TABLE(make_algebra), target)(workers);
}

}  // namespace bogeo::cpu
#endif
