#include "host/core/runtime/cuda_module.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <tuple>

#include "bogeo/errors.hpp"
#include "cuda_module_version.hpp"
#include "host/core/runtime/cuda_libraries.hpp"
#include "host/core/runtime/modules.hpp"

namespace bogeo::runtime {
namespace {

std::atomic<const cuda::Module*> module_in_use = nullptr;

const cuda::Module& open_module(const std::filesystem::path& path) {
  load_cuda_libraries(path);
  const int release = cuda_release_of(path);
  void* library = open_library(
      path, release == 0 ? "the CUDA module cannot be loaded"
                         : fmt::format("the CUDA module cannot be loaded; it needs the cuBLAS and "
                                       "cuSOLVER of CUDA {0}, which pip installs as bogeo[cuda{0}]",
                                       release));
  const cuda::Module& module =
      *find_function<decltype(bogeo_cuda_module)>(library, cuda::module_entry, path.native())();
  if (std::string_view(module.version) != cuda::module_version) {
    throw DeviceError(fmt::format("the CUDA module {} belongs to bogeo {}, but this is bogeo {}",
                                  path.native(), module.version, cuda::module_version));
  }
  return module;
}

/// Two releases of CUDA cannot share a process, because both have a libcusparse.so.12. So what is
/// loaded comes first, and then what PyTorch would load later. Only equally good ones are returned,
/// the newest first: whether the system has a module's libraries shows as it is loaded.
std::vector<std::filesystem::path> most_suitable(std::vector<std::filesystem::path> modules,
                                                 int driver_release) {
  const int of_pytorch = cuda_release_of_pytorch();
  const auto merit = [&](const std::filesystem::path& module) {
    const int release = cuda_release_of(module);
    return std::tuple(cuda_is_loaded(release), release <= driver_release, release == of_pytorch,
                      pip_has_cuda(module));
  };
  const auto best = merit(std::ranges::max(modules, {}, merit));
  std::erase_if(modules, [&](const auto& module) { return merit(module) != best; });
  return modules;
}

}  // namespace

std::vector<std::filesystem::path> cuda_modules() {
  std::vector<std::filesystem::path> found;
  for (const char* name : {"libbogeo_cuda.so", "libbogeo_cuda13.so", "libbogeo_cuda12.so"}) {
    std::error_code ignored;
    if (std::filesystem::exists(module_path(name), ignored)) found.emplace_back(module_path(name));
  }
  if (found.empty()) {
    throw DeviceError(fmt::format(
        "there is no CUDA module at {}; build bogeo where nvcc is on the PATH to get one",
        module_path("libbogeo_cuda.so")));
  }
  return found;
}

const cuda::Module& load_cuda_module(int driver_release) {
  static std::mutex loading;
  const std::lock_guard lock(loading);
  if (module_in_use != nullptr) return *module_in_use;
  std::string reasons;
  for (const std::filesystem::path& path : most_suitable(cuda_modules(), driver_release)) {
    try {
      return *(module_in_use = &open_module(path));
    } catch (const DeviceError& error) {
      reasons += fmt::format("{}{}", reasons.empty() ? "" : "; ", error.what());
    }
  }
  throw DeviceError(reasons);
}

const cuda::Module* loaded_cuda_module() {
  return module_in_use;
}

}  // namespace bogeo::runtime
