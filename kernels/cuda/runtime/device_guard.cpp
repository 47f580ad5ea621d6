#include "kernels/cuda/runtime/device_guard.hpp"

#include <nvtx3/nvToolsExt.h>

#include <atomic>
#include <cstdlib>

namespace bogeo::cuda {
namespace {

std::atomic<bool> libraries_closing = false;

}  // namespace

DeviceGuard::DeviceGuard(const GpuOptions& options, const char* name, std::nothrow_t) noexcept
    : options_(options) {
  nvtxRangePushA(name);
  entered_ = options.get_context(&previous_context_) == 0;
  status_ = cudaSetDevice(options.ordinal);
}

DeviceGuard::DeviceGuard(const GpuOptions& options, const char* name)
    : DeviceGuard(options, name, std::nothrow) {
  check(status_, "cudaSetDevice");
}

DeviceGuard::~DeviceGuard() {
  if (entered_) options_.set_context(previous_context_);
  nvtxRangePop();
}

bool DeviceGuard::too_late() const {
  return status_ == cudaErrorCudartUnloading || libraries_closing;
}

// Registered after the library's handler, this one runs before it.
void watch_for_shutdown() {
  [[maybe_unused]] static const int registered = std::atexit([] { libraries_closing = true; });
}

}  // namespace bogeo::cuda
