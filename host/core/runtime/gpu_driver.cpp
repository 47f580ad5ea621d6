#include "host/core/runtime/gpu_driver.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdlib>

#include "bogeo/errors.hpp"
#include "host/core/runtime/cuda_module.hpp"
#include "host/core/runtime/modules.hpp"

namespace bogeo::runtime {
namespace {

// From the driver's cuda.h, which a build without the toolkit does not have.
constexpr int driver_error_not_initialized = 3;
constexpr int driver_error_stub_library = 34;
constexpr int driver_error_no_device = 100;
constexpr int capability_major_attribute = 75;
constexpr int capability_minor_attribute = 76;

template <class... Arguments>
auto* driver_function(void* library, const char* name) {
  return find_function<int(Arguments...)>(library, name, "the NVIDIA driver");
}

std::string no_gpu_reason() {
  const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
  return visible == nullptr
             ? "the NVIDIA driver shows no GPU"
             : fmt::format("the NVIDIA driver shows no GPU with CUDA_VISIBLE_DEVICES='{}'",
                           visible);
}

std::string driver_failure(void* library, const char* function, int status) {
  if (status == driver_error_no_device) return no_gpu_reason();
  if (status == driver_error_stub_library) {
    return "libcuda.so.1 is the toolkit's stub and not a driver; check LD_LIBRARY_PATH";
  }
  const char* text = nullptr;
  driver_function<int, const char**>(library, "cuGetErrorString")(status, &text);
  return fmt::format("the NVIDIA driver failed in {}: {} (error {}){}", function,
                     text != nullptr ? text : "unknown error", status,
                     status == driver_error_not_initialized
                         ? "; a process forked after its parent used CUDA cannot use it"
                         : "");
}

}  // namespace

template <class... Arguments>
void GpuDriver::call(const char* function, Arguments... arguments) const {
  const int status = driver_function<Arguments...>(library_, function)(arguments...);
  if (status != 0) throw DeviceError(driver_failure(library_, function, status));
}

GpuDriver::GpuDriver() : library_(open_library("libcuda.so.1", "no NVIDIA driver was found")) {
  cuda_modules();  // cuInit takes time, and makes a later fork unsafe for other libraries
  call("cuInit", 0U);
  call("cuDeviceGetCount", &count_);
  if (count_ == 0) throw DeviceError(no_gpu_reason());
  call("cuDriverGetVersion", &version_);
}

DeviceInfo GpuDriver::describe(int ordinal) const {
  int device = 0;
  int major = 0;
  int minor = 0;
  std::size_t bytes = 0;
  std::array<char, 256> model{};
  call("cuDeviceGet", &device, ordinal);
  call("cuDeviceGetName", model.data(), static_cast<int>(model.size() - 1), device);
  call("cuDeviceGetAttribute", &major, capability_major_attribute, device);
  call("cuDeviceGetAttribute", &minor, capability_minor_attribute, device);
  call("cuDeviceTotalMem_v2", &bytes, device);
  return {fmt::format("cuda:{}", ordinal), fmt::format("{}, sm_{}{}", model.data(), major, minor),
          static_cast<Index>(bytes)};
}

std::unique_ptr<cuda::GpuBackend> GpuDriver::open(int ordinal,
                                                  const ContextOptions& options) const {
  if (ordinal >= count_) {
    throw DeviceError(
        fmt::format("the last GPU that the NVIDIA driver shows is cuda:{}", count_ - 1));
  }
  return load_cuda_module(version_ / 1000)
      .open({ordinal, options.cuda_stream, options.checkpoint,
             driver_function<void**>(library_, "cuCtxGetCurrent"),
             driver_function<void*>(library_, "cuCtxSetCurrent")});
}

std::unique_ptr<cuda::GpuBackend> GpuDriver::open_any(const ContextOptions& options) const {
  load_cuda_module(version_ / 1000);  // so that a failure here is not reported as one GPU's
  std::string reasons;
  for (int tried = 0; tried < count_; ++tried) {
    const int ordinal = (options.first_gpu % count_ + tried) % count_;
    try {
      return open(ordinal, options);
    } catch (const DeviceError& error) {
      reasons += fmt::format("{}cuda:{}: {}", tried > 0 ? "; " : "", ordinal, error.what());
    }
  }
  throw DeviceError(reasons);
}

}  // namespace bogeo::runtime
