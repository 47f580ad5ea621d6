#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cusolverDn.h>

#include <memory>
#include <type_traits>

#include "bogeo/view.hpp"

// Wrappers for CUDA's API: errors become exceptions, and objects get RAII owners.
namespace bogeo::cuda {

/// Throw OutOfMemory or DeviceError, naming the call, unless it succeeded.
void check(cudaError_t status, const char* call);
void check(cublasStatus_t status, const char* call);
void check(cusolverStatus_t status, const char* call);

/// For the arguments that CUDA takes in 32 bits. Throws DeviceError if the value does not fit.
int narrow(Index value);

/// Owns a CUDA object. A failure to destroy one has no remedy, and is ignored.
template <auto destroy>
struct Destroyer {
  template <class Handle>
  void operator()(Handle handle) const {
    destroy(handle);
  }
};
template <class Handle, auto destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<destroy>>;

int attribute_of(int ordinal, cudaDeviceAttr attribute);

/// Of the thread's current GPU.
struct MemorySizes {
  std::size_t free = 0;
  std::size_t total = 0;
};
MemorySizes memory_sizes();

}  // namespace bogeo::cuda
