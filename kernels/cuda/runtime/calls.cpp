#include "kernels/cuda/runtime/calls.hpp"

#include <string>
#include <utility>

#include "bogeo/errors.hpp"

namespace bogeo::cuda {
namespace {

[[noreturn]] void fail(bool out_of_memory, const char* call, const std::string& cause) {
  if (out_of_memory) throw OutOfMemory(std::string("out of memory on the GPU, in ") + call);
  throw DeviceError(std::string("the GPU failed in ") + call + ": " + cause);
}

std::string advice(cudaError_t status) {
  switch (status) {
    case cudaErrorInsufficientDriver:
      return "; update the driver to one for CUDA " + std::to_string(CUDART_VERSION / 1000) +
             ", or build bogeo with an older toolkit";
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorUnsupportedPtxVersion:
      return "; build bogeo with this GPU's architecture in CMAKE_CUDA_ARCHITECTURES";
    default:
      return "";
  }
}

std::string describe(cusolverStatus_t status) {
  switch (status) {
    case CUSOLVER_STATUS_NOT_INITIALIZED:
      return "cuSOLVER could not start";
    case CUSOLVER_STATUS_INVALID_VALUE:
      return "cuSOLVER refused an argument";
    case CUSOLVER_STATUS_ARCH_MISMATCH:
      return "cuSOLVER does not support this GPU";
    case CUSOLVER_STATUS_EXECUTION_FAILED:
      return "a cuSOLVER kernel did not run";
    case CUSOLVER_STATUS_INTERNAL_ERROR:
      return "an error inside cuSOLVER";
    default:
      return "cuSOLVER status " + std::to_string(status);
  }
}

}  // namespace

void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // or Thrust would take it for an error of its own next launch
  fail(status == cudaErrorMemoryAllocation, call,
       cudaGetErrorString(status) + std::string(" (") + cudaGetErrorName(status) + ")" +
           advice(status));
}

void check(cublasStatus_t status, const char* call) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  fail(status == CUBLAS_STATUS_ALLOC_FAILED, call, cublasGetStatusString(status));
}

void check(cusolverStatus_t status, const char* call) {
  if (status == CUSOLVER_STATUS_SUCCESS) return;
  fail(status == CUSOLVER_STATUS_ALLOC_FAILED, call, describe(status));
}

int narrow(Index value) {
  if (std::in_range<int>(value)) return static_cast<int>(value);
  throw DeviceError("a size of " + std::to_string(value) + " is more than CUDA takes in one call");
}

int attribute_of(int ordinal, cudaDeviceAttr attribute) {
  int value = 0;
  check(cudaDeviceGetAttribute(&value, attribute, ordinal), "cudaDeviceGetAttribute");
  return value;
}

MemorySizes memory_sizes() {
  MemorySizes sizes;
  check(cudaMemGetInfo(&sizes.free, &sizes.total), "cudaMemGetInfo");
  return sizes;
}

}  // namespace bogeo::cuda
