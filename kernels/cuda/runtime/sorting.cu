#include "kernels/cuda/runtime/sorting.hpp"

#include <thrust/scan.h>
#include <thrust/sort.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system/system_error.h>

#include <string>

#include "bogeo/errors.hpp"

namespace bogeo::cuda {
namespace {

/// Thrust's own cudaMalloc would wait for the whole GPU.
struct PoolAllocator {
  using value_type = char;

  Device& device;

  [[nodiscard]] char* allocate(std::ptrdiff_t bytes) const {
    return static_cast<char*>(device.allocate(bytes));
  }
  void deallocate(char* block, std::size_t /*bytes*/) const { device.release(block); }
};

template <class Algorithm>
void run_thrust(Device& device, Algorithm algorithm) {
  PoolAllocator allocator{device};
  cudaGetLastError();  // Thrust would report an error that a cleanup left behind
  try {
    algorithm(thrust::cuda::par_nosync(allocator).on(device.stream()));
  } catch (const thrust::system::system_error& error) {
    throw DeviceError(std::string("the GPU failed in Thrust: ") + error.what());
  }
}

}  // namespace

void stable_sort_by_key(Device& device, InOut<std::uint64_t> keys, InOut<Index> values) {
  run_thrust(device, [&](const auto& policy) {
    thrust::stable_sort_by_key(policy, keys.data, keys.data + keys.rows, values.data);
  });
}

void exclusive_scan(Device& device, InOut<Sums<3>> values) {
  run_thrust(device, [&](const auto& policy) {
    thrust::exclusive_scan(policy, values.data, values.data + values.rows, values.data, Sums<3>{});
  });
}

}  // namespace bogeo::cuda
