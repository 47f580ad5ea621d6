#include "host/core/runtime/modules.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <array>
#include <climits>

#include "bogeo/errors.hpp"

namespace bogeo::runtime {

// The loader made the directory absolute when it loaded the library, so the result does not depend
// on the working directory.
std::string module_path(std::string_view file) {
  Dl_info self{};
  std::array<char, PATH_MAX> directory{};
  void* handle = dladdr(reinterpret_cast<void*>(&module_path), &self) != 0
                     ? dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD)
                     : nullptr;
  if (handle == nullptr) throw DeviceError("cannot tell where the bogeo library was loaded from");
  const int status = dlinfo(handle, RTLD_DI_ORIGIN, directory.data());
  dlclose(handle);
  if (status != 0) throw DeviceError("cannot tell which directory the bogeo library is in");
  return fmt::format("{}/{}", directory.data(), file);
}

void* open_library(const std::string& file, std::string_view failure, bool global) {
  void* library = dlopen(file.c_str(), RTLD_NOW | (global ? RTLD_GLOBAL : RTLD_LOCAL));
  if (library == nullptr) throw DeviceError(fmt::format("{} ({})", failure, dlerror()));
  return library;
}

void* find_symbol(void* library, const char* name, std::string_view owner) {
  void* symbol = dlsym(library, name);
  if (symbol == nullptr) throw DeviceError(fmt::format("{} has no function {}", owner, name));
  return symbol;
}

}  // namespace bogeo::runtime
