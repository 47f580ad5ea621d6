#include "kernels/cuda/runtime/pool.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <mutex>

#include "kernels/cuda/runtime/device_guard.hpp"

namespace bogeo::cuda {
namespace {

/// Enough for the scratch arrays of a job, which are what the next job asks for again.
constexpr std::size_t idle_cap_bytes = std::size_t{1} << 30;

std::uint64_t bytes_of(cudaMemPool_t pool, cudaMemPoolAttr attribute) {
  std::uint64_t value = 0;
  check(cudaMemPoolGetAttribute(pool, attribute, &value), "cudaMemPoolGetAttribute");
  return value;
}

SharedPool make_pool(const GpuOptions& options) {
  // Some virtual GPUs have none.
  if (attribute_of(options.ordinal, cudaDevAttrMemoryPoolsSupported) == 0) return nullptr;
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = options.ordinal;
  auto pool = std::make_shared<Pool>();
  pool->gpu = options.gpu_alone();
  pool->owner = getpid();
  pool->max_idle_bytes = std::min(memory_sizes().total / 8, idle_cap_bytes);
  cudaMemPool_t created = nullptr;
  check(cudaMemPoolCreate(&created, &properties), "cudaMemPoolCreate");
  pool->handle.reset(created);

  // By default a pool gives back what is free at each wait, even in the middle of a job.
  std::uint64_t kept_bytes = std::numeric_limits<std::uint64_t>::max();
  check(cudaMemPoolSetAttribute(created, cudaMemPoolAttrReleaseThreshold, &kept_bytes),
        "cudaMemPoolSetAttribute");
  return pool;
}

struct Pools {
  std::mutex mutex;
  std::map<int, SharedPool::weak_type> by_gpu;
};

Pools& all_pools() {
  static auto* const pools = new Pools;  // a static Context may outlive any other static
  return *pools;
}

}  // namespace

std::size_t Pool::idle_bytes() const {
  const std::uint64_t reserved = bytes_of(handle.get(), cudaMemPoolAttrReservedMemCurrent);
  return reserved - std::min(bytes_of(handle.get(), cudaMemPoolAttrUsedMemCurrent), reserved);
}

bool Pool::holds_too_much() const noexcept {
  std::uint64_t reserved = 0;
  cudaMemPoolGetAttribute(handle.get(), cudaMemPoolAttrReservedMemCurrent, &reserved);
  return reserved > lasting_bytes + max_idle_bytes;
}

// A pool keeps at least what it is told to, so trimming to the cap could leave it just above.
void Pool::trim() const noexcept {
  cudaMemPoolTrimTo(handle.get(), lasting_bytes + max_idle_bytes / 2);
}

SharedPool pool_of(const GpuOptions& options) {
  Pools& pools = all_pools();
  const std::lock_guard lock(pools.mutex);
  SharedPool pool = pools.by_gpu[options.ordinal].lock();
  if (!pool) pools.by_gpu[options.ordinal] = pool = make_pool(options);
  return pool;
}

std::size_t release_idle_memory(int ordinal) {
  Pools& pools = all_pools();
  const std::lock_guard lock(pools.mutex);
  std::size_t released = 0;
  for (const auto& [gpu, held] : pools.by_gpu) {
    const SharedPool pool = held.lock();
    // In a forked child the pools are the parent's, and CUDA must not be called.
    if (!pool || pool->owner != getpid() || (ordinal != every_gpu && ordinal != gpu)) continue;
    const DeviceGuard guard(pool->gpu, "release_memory");
    check(cudaDeviceSynchronize(), "cudaDeviceSynchronize");  // until then, freed blocks are in use
    const std::size_t idle = pool->idle_bytes();
    check(cudaMemPoolTrimTo(pool->handle.get(), 0), "cudaMemPoolTrimTo");
    released += idle - std::min(pool->idle_bytes(), idle);
  }
  return released;
}

}  // namespace bogeo::cuda
