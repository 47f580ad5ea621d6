#pragma once

#include <sys/types.h>

#include <memory>
#include <optional>
#include <string>

#include "bogeo/context.hpp"
#include "kernels/common/backend.hpp"
#include "kernels/cpu/runtime/workers.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::runtime {

/// The N of "cuda:N".
std::optional<int> gpu_ordinal(std::string_view device);
void require_device_name(std::string_view device);

/// What a Context owns, and the choice between its backends.
class BOGEO_INTERNAL Backends {
 public:
  explicit Backends(ContextOptions options);
  Backends(const Backends&) = delete;
  Backends& operator=(const Backends&) = delete;
  ~Backends();

  static Backends& of(const Context& context) { return *context.backends_; }

  /// With every default filled in.
  [[nodiscard]] const ContextOptions& options() const { return options_; }

  kernels::Backend& cpu() { return *cpu_; }

  /// The CPU's threads, which host code may use too.
  cpu::Workers& workers() { return workers_; }

  /// Opens the GPU if need be. Throws DeviceError if it cannot be had. Its results are not checked.
  cuda::GpuBackend& gpu();

  /// Whether `choose` gives the GPU with checks of its results. It does at first under "auto".
  void check_results(bool checked) { checks_results_ = checked; }

  /// The backend for a job of about `work` multiply-adds whose arguments are in `memory`.
  kernels::Backend& choose(double work, Memory memory);

  /// Records why a job fell back from the GPU to the CPU.
  void note_fallback(const std::string& reason) { last_fallback_ = reason; }

  [[nodiscard]] std::string device_used() const;
  [[nodiscard]] std::string fallback_reason() const;

  /// The model of the GPU if one is open, or else the CPU's vector target.
  [[nodiscard]] std::string hardware() const;

 private:
  /// Opens the GPU or makes sure that it still works. The first failure is kept, and is final.
  bool gpu_works();
  void open_gpu();

  ContextOptions options_;
  cpu::Workers workers_;
  std::unique_ptr<kernels::Backend> cpu_;
  std::unique_ptr<cuda::GpuBackend> gpu_;
  std::unique_ptr<cuda::GpuBackend> checked_gpu_;
  bool checks_results_;
  pid_t gpu_owner_ = 0;  // the process that opened it
  std::string gpu_failure_;
  std::string last_fallback_;
  bool gpu_used_ = false;
};

}  // namespace bogeo::runtime
