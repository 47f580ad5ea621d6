#pragma once

#include <filesystem>
#include <vector>

#include "kernels/cuda/runtime/module.hpp"

// A build from source has one CUDA module, and a wheel has one for each major release of CUDA.
namespace bogeo::runtime {

/// Those beside the library. Throws DeviceError if there is none.
std::vector<std::filesystem::path> cuda_modules();

/// Loads the one that suits this process and a driver for CUDA `driver_release`, such as 12. The
/// choice is final. Throws DeviceError.
const cuda::Module& load_cuda_module(int driver_release);

/// Null until one has been loaded.
const cuda::Module* loaded_cuda_module();

}  // namespace bogeo::runtime
