#pragma once

#include <new>

#include "kernels/cuda/runtime/calls.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::cuda {

/// While one lives, the thread's current GPU is that of `options`, and a named NVTX range is open.
/// Every entry point of the module starts with one.
class DeviceGuard {
 public:
  DeviceGuard(const GpuOptions& options, const char* name);
  DeviceGuard(const GpuOptions& options, const char* name, std::nothrow_t) noexcept;
  DeviceGuard(const DeviceGuard&) = delete;
  DeviceGuard& operator=(const DeviceGuard&) = delete;
  ~DeviceGuard();

  /// The process is ending, and the CUDA runtime or a library may already have shut down.
  [[nodiscard]] bool too_late() const;

 private:
  const GpuOptions& options_;
  void* previous_context_ = nullptr;
  cudaError_t status_ = cudaErrorInitializationError;
  bool entered_ = false;
};

/// The libraries shut down by exit handlers of their own, before a static Context is destroyed.
/// Call this once one of them has started, so that guards after that know to be `too_late`.
void watch_for_shutdown();

}  // namespace bogeo::cuda
