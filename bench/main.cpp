#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <charconv>
#include <chrono>
#include <string_view>

#include "bench/cases.hpp"
#include "bench/gpu.hpp"
#include "bench/peak.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo::bench {
namespace {

void print_help() {
  fmt::print(
      "bogeo_bench [--device=cpu|cuda|cuda:N] [--threads=N] [--vector-target=NAME] [--small]\n"
      "and the flags of Google Benchmark:\n");
  benchmark::PrintDefaultHelp();
}

struct Flags {
  ContextOptions options{.device = "cpu"};
  bool small = false;  ///< To try the cases out, as in the emulator.
};

/// Reads the flags that Google Benchmark has left, as `--name=value` or `--name value`.
Flags read_flags(int argc, char** argv) {
  Flags flags;
  ContextOptions& options = flags.options;
  for (int i = 1; i < argc; ++i) {
    const std::string flag = argv[i];
    if (flag == "--small") {
      flags.small = true;
      continue;
    }
    const std::size_t equals = flag.find('=');
    const std::string name = flag.substr(0, equals);
    require(name == "--device" || name == "--threads" || name == "--vector-target",
            "unknown flag {}; see --help", name);
    require(equals != std::string::npos || i + 1 < argc, "{} needs a value", name);
    const std::string value = equals != std::string::npos ? flag.substr(equals + 1) : argv[++i];
    if (name == "--device") {
      options.device = value;
    } else if (name == "--vector-target") {
      options.vector_target = value;
    } else {
      const char* last = value.data() + value.size();
      const auto read = std::from_chars(value.data(), last, options.threads);
      require(read.ec == std::errc{} && read.ptr == last, "--threads {} is not a count", value);
    }
  }
  return flags;
}

void time_on_cpu(benchmark::State& state, Context& context, const Case& timed, Peak peak) {
  Inputs inputs(runtime::Backends::of(context).cpu());
  const Call call = timed.prepare(context, inputs);
  call();  // starts the threads and fills the pool of scratch memory
  const auto start = std::chrono::steady_clock::now();
  for ([[maybe_unused]] const auto iteration : state) call();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  if (timed.multiply_adds == 0) return;
  const double rate =
      timed.multiply_adds * static_cast<double>(state.iterations()) / seconds.count();
  state.counters["FLOP/s"] = 2 * rate;
  state.counters["%peak"] = 100 * rate / (timed.in_float ? peak.in_float : peak.in_double);
}

void run(const Flags& flags) {
  const ContextOptions& options = flags.options;
  require(options.device != "auto", "--device takes cpu, cuda or cuda:N, not auto");
  Context chosen(options);
  Context context(
      {.device = "cpu", .threads = options.threads, .vector_target = options.vector_target});
  const bool on_gpu = options.device.starts_with("cuda");
  if (on_gpu) benchmark::AddCustomContext("gpu", runtime::Backends::of(chosen).hardware());
  const Peak peak = measure_peak(context);
  benchmark::AddCustomContext("threads", std::to_string(context.threads()));
  benchmark::AddCustomContext("vector_target", context.vector_target());
  benchmark::AddCustomContext("cpu_peak", fmt::format("{:.1f} GFLOP/s in double, {:.1f} in float",
                                                      2e-9 * peak.in_double, 2e-9 * peak.in_float));
  for (const Case& timed : all_cases(flags.small ? 64 : 1)) {
    if (on_gpu) register_on_gpu(chosen, timed);
    benchmark::RegisterBenchmark(
        (on_gpu ? timed.name + "/cpu" : timed.name).c_str(),
        [=, &context](benchmark::State& state) { time_on_cpu(state, context, timed, peak); })
        ->UseRealTime()
        ->Unit(benchmark::kMillisecond);
    if (on_gpu) register_product(chosen, timed);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}

}  // namespace
}  // namespace bogeo::bench

int main(int argc, char** argv) {
  try {
    benchmark::Initialize(&argc, argv, bogeo::bench::print_help);
    bogeo::bench::run(bogeo::bench::read_flags(argc, argv));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bogeo_bench: %s\n", error.what());
    return dynamic_cast<const bogeo::InvalidArgument*>(&error) != nullptr ? 2 : 1;
  }
}
