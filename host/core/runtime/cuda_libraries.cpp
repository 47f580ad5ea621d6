#include "host/core/runtime/cuda_libraries.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <fstream>

namespace bogeo::runtime {
namespace {

std::vector<std::filesystem::path>& package_folders() {
  static std::vector<std::filesystem::path> folders;
  return folders;
}

template <class Record>
Record record_at(std::ifstream& file, std::size_t offset) {
  Record record{};
  file.seekg(static_cast<std::streamoff>(offset));
  file.read(reinterpret_cast<char*>(&record), sizeof record);
  return record;
}

/// The name, with its version, by which `module` asks for a library. Empty if it does not.
std::string needed_name(const std::filesystem::path& module, std::string_view prefix) {
  std::ifstream file(module, std::ios::binary);
  const auto header = record_at<ElfW(Ehdr)>(file, 0);
  const auto section = [&](std::size_t index) {
    return record_at<ElfW(Shdr)>(file, header.e_shoff + index * sizeof(ElfW(Shdr)));
  };
  for (std::size_t index = 0; file && index < header.e_shnum; ++index) {
    const auto table = section(index);
    if (table.sh_type != SHT_DYNAMIC) continue;
    for (std::size_t place = 0; file && place < table.sh_size; place += sizeof(ElfW(Dyn))) {
      const auto entry = record_at<ElfW(Dyn)>(file, table.sh_offset + place);
      if (entry.d_tag != DT_NEEDED) continue;
      file.seekg(static_cast<std::streamoff>(section(table.sh_link).sh_offset + entry.d_un.d_val));
      std::string name;
      if (std::getline(file, name, '\0') && name.starts_with(prefix)) return name;
    }
  }
  return "";
}

/// Empty unless a library of this name is in the process.
std::filesystem::path folder_if_loaded(const std::string& name) {
  std::array<char, PATH_MAX> folder{};
  if (void* handle = dlopen(name.c_str(), RTLD_LAZY | RTLD_NOLOAD)) {
    dlinfo(handle, RTLD_DI_ORIGIN, folder.data());
    dlclose(handle);
  }
  return folder.data();
}

constexpr std::string_view blas_prefix = "libcublas.so.";

/// The names by which a module asks for its libraries.
struct CudaNeeds {
  explicit CudaNeeds(const std::filesystem::path& module)
      : release(cuda_release_of(module)), solver(needed_name(module, "libcusolver.so.")) {}

  int release;
  std::string solver;
  std::string blas = fmt::format("{}{}", blas_prefix, release);
  std::string light = fmt::format("libcublasLt.so.{}", release);

  /// The cuSOLVER that goes with the cuBLAS in `folder`. Empty unless both are there.
  [[nodiscard]] std::filesystem::path solver_beside(const std::filesystem::path& folder) const {
    std::error_code ignored;
    if (solver.empty() || !exists(folder / blas, ignored)) return {};
    // Up to CUDA 12, pip has a folder for each library.
    for (const std::filesystem::path& other : {folder, folder / "../../cusolver/lib"}) {
      if (exists(other / solver, ignored)) return other / solver;
    }
    return {};
  }
};

/// The folder of the cuBLAS that pip has installed for `module`, or else empty.
std::filesystem::path pip_folder(const std::filesystem::path& module) {
  const CudaNeeds needs(module);
  std::vector<std::filesystem::path> folders = package_folders();
  folders.push_back(module.parent_path() / "../..");  // a wheel has the module in bogeo/lib
  for (const std::filesystem::path& folder : folders) {
    for (const std::string& name : {fmt::format("cu{}", needs.release), std::string("cublas")}) {
      std::filesystem::path libraries = folder / "nvidia" / name / "lib";
      if (!needs.solver_beside(libraries).empty()) return libraries;
    }
  }
  return {};
}

}  // namespace

void set_package_folders(const std::vector<std::string>& folders) {
  package_folders().assign(folders.begin(), folders.end());
}

int cuda_release_of(const std::filesystem::path& library) {
  const std::string blas = needed_name(library, blas_prefix);
  return blas.empty() ? 0 : std::atoi(blas.c_str() + blas_prefix.size());
}

int cuda_release_of_pytorch() {
  for (const std::filesystem::path& folder : package_folders()) {
    if (const int release = cuda_release_of(folder / "torch/lib/libtorch_cuda.so")) return release;
  }
  return 0;
}

// JAX and CuPy load cuBLAS only when they first need it.
bool cuda_is_loaded(int release) {
  return std::ranges::any_of(
      std::array{"cublasLt", "cudart", "nvJitLink", "nvrtc"}, [&](const char* name) {
        return !folder_if_loaded(fmt::format("lib{}.so.{}", name, release)).empty();
      });
}

bool pip_has_cuda(const std::filesystem::path& module) {
  return !pip_folder(module).empty();
}

// Each library finds the rest of its installation by its own run path.
void load_cuda_libraries(const std::filesystem::path& module) {
  const CudaNeeds needs(module);
  std::filesystem::path folder = folder_if_loaded(needs.light);
  if (folder.empty()) folder = pip_folder(module);
  if (folder.empty()) return;
  // LD_LIBRARY_PATH takes precedence over a run path, and might offer another version of the first.
  dlopen((folder / needs.light).c_str(), RTLD_NOW);
  dlopen((folder / needs.blas).c_str(), RTLD_NOW);
  if (const auto solver = needs.solver_beside(folder); !solver.empty())
    dlopen(solver.c_str(), RTLD_NOW);
}

}  // namespace bogeo::runtime
