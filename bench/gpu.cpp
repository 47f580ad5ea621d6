#include "bench/gpu.hpp"

#include <benchmark/benchmark.h>

#include <cmath>

#include "host/core/runtime/backends.hpp"

namespace bogeo::bench {
namespace {

void time_on_gpu(benchmark::State& state, Context& context, const Case& timed, Memory arguments) {
  cuda::GpuBackend& gpu = runtime::Backends::of(context).gpu();
  Inputs inputs(arguments == Memory::device ? gpu : runtime::Backends::of(context).cpu());
  const Call call = timed.prepare(context, inputs);
  call();  // loads the kernels, makes the libraries' handles and fills the pool
  gpu.synchronize();
  for ([[maybe_unused]] const auto iteration : state) {
    call();
    gpu.synchronize();
  }
  if (timed.multiply_adds == 0) return;
  state.counters["FLOP/s"] = {2 * timed.multiply_adds,
                              benchmark::Counter::kIsIterationInvariantRate};
}

void register_row(const std::string& name, Context& gpu, const Case& timed, Memory arguments) {
  const auto run = [=, &gpu](benchmark::State& state) {
    try {
      time_on_gpu(state, gpu, timed, arguments);
    } catch (const OutOfMemory& error) {
      state.SkipWithError(error.what());
    }
  };
  benchmark::RegisterBenchmark(name.c_str(), run)->UseRealTime()->Unit(benchmark::kMillisecond);
}

/// On a GPU, the backend's product is one call of cuBLAS's gemm.
template <Real T>
Call prepare_product(Inputs& inputs, Index side, Index depth) {
  const auto a = inputs.points<T>(side, depth);
  const auto b = inputs.points<T>(side, depth);
  const auto c = inputs.job().scratch<T>(side, side);
  return [=, &algebra = inputs.job().kernels<T>().algebra] {
    algebra.product(1, a, kernels::Transpose::no, b, kernels::Transpose::yes, 0, c);
  };
}

}  // namespace

void register_on_gpu(Context& gpu, const Case& timed) {
  register_row(timed.name + "/gpu", gpu, timed, Memory::host);
  register_row(timed.name + "/gpu_no_transfers", gpu, timed, Memory::device);
}

void register_product(Context& gpu, const Case& timed) {
  if (timed.multiply_adds == 0) return;
  // cuBLAS is at its best on sizes that fill its tiles.
  const Index cube = kernels::round_up(std::lround(std::cbrt(timed.multiply_adds)), 64);
  const Index depth = timed.depth > 0 ? timed.depth : cube;
  const Index side = timed.depth > 0 ? std::lround(std::sqrt(timed.multiply_adds / depth)) : cube;
  const auto prepare = timed.in_float ? prepare_product<float> : prepare_product<double>;
  const Case product{timed.name, static_cast<double>(side * side * depth), timed.in_float,
                     [=](Context&, Inputs& inputs) { return prepare(inputs, side, depth); }};
  register_row(timed.name + "/cublas_product", gpu, product, Memory::device);
}

}  // namespace bogeo::bench
