#pragma once

#include <memory>

#include "bogeo/context.hpp"
#include "bogeo/devices.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::runtime {

/// NVIDIA's driver, if it shows a GPU and this build has a CUDA module. Asking it is quick; only
/// `open` loads the CUDA module and its large libraries. Every failure is a DeviceError that says
/// what is missing.
class GpuDriver {
 public:
  GpuDriver();

  /// At least 1.
  [[nodiscard]] int count() const { return count_; }

  /// Without trying the GPU, so `usable` is false.
  [[nodiscard]] DeviceInfo describe(int ordinal) const;

  [[nodiscard]] std::unique_ptr<cuda::GpuBackend> open(int ordinal,
                                                       const ContextOptions& options) const;

  /// The first GPU that works, from `options.first_gpu` on.
  [[nodiscard]] std::unique_ptr<cuda::GpuBackend> open_any(const ContextOptions& options) const;

 private:
  template <class... Arguments>
  void call(const char* function, Arguments... arguments) const;

  void* library_;
  int count_ = 0;
  int version_ = 0;  // 12040 for CUDA 12.4
};

}  // namespace bogeo::runtime
