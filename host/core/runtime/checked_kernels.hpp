#pragma once

#include <functional>
#include <memory>
#include <tuple>

#include "host/core/runtime/cpu_stand_in.hpp"
#include "host/core/runtime/spot_check.hpp"
#include "host/core/runtime/trust.hpp"
#include "kernels/cuda/runtime/module.hpp"

// A GPU's kernels as "auto" uses them. The first call of each kind has a few of its results
// computed again by the CPU. After a disagreement, the CPU does that call and all later ones.
namespace bogeo::runtime {

struct KernelCall {
  std::string_view kernel;  ///< As a message names it.
  double size;              ///< In any unit that grows with the work.
  int variant = 0;
};

/// Runs the kernels of one `Group`, such as `DistanceKernels<T>`.
template <Real T, class Group>
class Checker {
 public:
  Checker(cuda::GpuBackend& gpu, kernels::Backend& cpu, Group& on_gpu, Group& on_cpu)
      : gpu_(gpu), cpu_(cpu), on_gpu_(on_gpu), on_cpu_(on_cpu), name_(gpu.name()) {}

  /// Calls `kernel(group, arguments...)`, and then `check(spot)` if one is due.
  template <class Kernel, class Check, class... Arguments>
  void run(KernelCall call, const Check& check, const Kernel& kernel,
           const Arguments&... arguments) {
    if (gpus_are_distrusted()) return run_on_cpu(kernel, arguments...);
    gpu_.take_methods();
    std::invoke(kernel, on_gpu_, arguments...);
    const WorkKind kind = kind_of(call, gpu_.take_methods());
    if (!is_due_for_check(kind, call.size)) return;
    SpotCheck<T> spot(gpu_, cpu_);
    check(spot);
    if (!passes(spot, kind, call.size)) run_on_cpu(kernel, arguments...);
  }

  /// The same for a kernel that reads and overwrites `updated`, one of its arguments. `check(spot,
  /// before)` gets a host copy of its old values.
  template <class U, class Kernel, class Check, class... Arguments>
  void update(KernelCall call, MatrixView<U> updated, const Check& check, const Kernel& kernel,
              const Arguments&... arguments) {
    if (gpus_are_distrusted()) return run_on_cpu(kernel, arguments...);
    const WorkKind kind = kind_of(call, 0);
    if (!is_due_for_check(kind, call.size)) return std::invoke(kernel, on_gpu_, arguments...);
    SpotCheck<T> spot(gpu_, cpu_);
    const MatrixView<U> before = spot.whole(updated);
    std::invoke(kernel, on_gpu_, arguments...);
    check(spot, before.as_const());
    if (passes(spot, kind, call.size)) return;
    Job(gpu_).copy(before, updated);
    run_on_cpu(kernel, arguments...);
  }

 private:
  [[nodiscard]] WorkKind kind_of(KernelCall call, cuda::MethodSet methods) const {
    return {name_, call.kernel, call.variant, std::same_as<T, float>, methods};
  }

  static bool passes(const SpotCheck<T>& spot, const WorkKind& kind, double size) {
    if (spot.disagreement().empty()) {
      if (!spot.abstained()) record_agreement(kind, size);
      return true;
    }
    distrust_gpus(fmt::format("{} was wrong about {} in {}: {}", kind.gpu, kind.kernel,
                              kind.in_float ? "float" : "double", spot.disagreement()));
    return false;
  }

  template <class Kernel, class... Arguments>
  void run_on_cpu(const Kernel& kernel, const Arguments&... arguments) {
    CpuStandIn stand_in(gpu_, cpu_);
    // Braces keep the arguments in their order, so that a repeated view is seen as one.
    std::apply([&](const auto&... moved) { std::invoke(kernel, on_cpu_, moved...); },
               std::tuple<Arguments...>{stand_in(arguments)...});
    stand_in.finish();
  }

  cuda::GpuBackend& gpu_;
  kernels::Backend& cpu_;
  Group& on_gpu_;
  Group& on_cpu_;
  std::string name_;
};

template <Real T>
std::unique_ptr<kernels::DistanceKernels<T>> checked_distances(cuda::GpuBackend& gpu,
                                                               kernels::Backend& cpu);

template <Real T>
std::unique_ptr<kernels::AlgebraKernels<T>> checked_algebra(cuda::GpuBackend& gpu,
                                                            kernels::Backend& cpu);

template <Real T>
std::unique_ptr<kernels::DependenceKernels<T>> checked_dependence(cuda::GpuBackend& gpu,
                                                                  kernels::Backend& cpu);

std::unique_ptr<kernels::ProcessKernels> checked_processes(cuda::GpuBackend& gpu,
                                                           kernels::Backend& cpu);

}  // namespace bogeo::runtime
