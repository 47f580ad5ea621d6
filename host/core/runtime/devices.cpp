#include "bogeo/devices.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "bogeo/errors.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/cuda_module.hpp"
#include "host/core/runtime/gpu_driver.hpp"

namespace bogeo {
namespace {

DeviceInfo describe_cpu() {
  const Context context({.device = "cpu"});
  return {"cpu",
          fmt::format("{}, {} thread{}", context.vector_target(), context.threads(),
                      context.threads() == 1 ? "" : "s"),
          sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE), true};
}

DeviceInfo try_gpu(const runtime::GpuDriver& driver, int ordinal) {
  DeviceInfo gpu{fmt::format("cuda:{}", ordinal)};
  try {
    gpu = driver.describe(ordinal);
    gpu.usable = driver.open(ordinal, {}) != nullptr;
  } catch (const DeviceError& error) {
    gpu.reason = error.what();
  }
  return gpu;
}

}  // namespace

std::vector<DeviceInfo> devices() {
  std::vector<DeviceInfo> found{describe_cpu()};
  try {
    const runtime::GpuDriver driver;
    for (int ordinal = 0; ordinal < driver.count(); ++ordinal) {
      found.push_back(try_gpu(driver, ordinal));
    }
  } catch (const DeviceError& error) {
    found.push_back({.name = "cuda", .reason = error.what()});
  }
  return found;
}

Index release_memory(const std::string& device) {
  if (!device.empty()) runtime::require_device_name(device);
  const cuda::Module* module = runtime::loaded_cuda_module();
  if (module == nullptr || device == "cpu") return 0;
  return static_cast<Index>(
      module->release_memory(runtime::gpu_ordinal(device).value_or(cuda::every_gpu)));
}

}  // namespace bogeo
