#pragma once

#include <sys/types.h>

#include <atomic>
#include <memory>

#include "kernels/cuda/runtime/calls.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::cuda {

/// All contexts on a GPU use one pool, so that its cap on idle memory holds for them together.
struct Pool {
  Owned<cudaMemPool_t, cudaMemPoolDestroy> handle;
  GpuOptions gpu;  ///< Without any context's stream or checkpoint.
  pid_t owner = 0;
  std::size_t max_idle_bytes = 0;
  std::atomic<std::size_t> lasting_bytes = 0;  ///< In models, indexes and results.

  [[nodiscard]] std::size_t idle_bytes() const;

  /// Whether its scratch memory, which excludes `lasting_bytes`, exceeds the cap.
  [[nodiscard]] bool holds_too_much() const noexcept;
  void trim() const noexcept;
};
using SharedPool = std::shared_ptr<Pool>;

/// Null on a GPU that has no pools. Use it only while a DeviceGuard lives.
SharedPool pool_of(const GpuOptions& options);

/// As `Module::release_memory`.
std::size_t release_idle_memory(int ordinal);

}  // namespace bogeo::cuda
