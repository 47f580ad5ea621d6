#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "bogeo/export.hpp"

namespace bogeo::runtime {

/// Where pip may have put NVIDIA's packages. The Python module says so once, as it is imported.
BOGEO_INTERNAL void set_package_folders(const std::vector<std::string>& folders);

/// The major release of CUDA whose cuBLAS a library needs, such as 12; or 0 if it needs none.
int cuda_release_of(const std::filesystem::path& library);

/// The same for the PyTorch that is installed, whether or not it has been imported.
int cuda_release_of_pytorch();

/// Whether any library of that release is in the process.
bool cuda_is_loaded(int release);

/// Whether pip has installed the cuBLAS and the cuSOLVER that `module` needs.
bool pip_has_cuda(const std::filesystem::path& module);

/// Loads the cuBLAS and cuSOLVER that `module` needs, both from one installation: the one whose
/// cuBLAS is already in the process, or else pip's. With neither, the module's run path decides.
///
/// A process has one library of each name, and cuBLAS works only with its own release of cuBLASLt.
/// So the toolkit's copies would break a PyTorch that loads pip's later.
void load_cuda_libraries(const std::filesystem::path& module);

}  // namespace bogeo::runtime
