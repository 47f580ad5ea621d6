#pragma once

#include <string>
#include <string_view>

#include "bogeo/export.hpp"

// Libraries that are opened at run time, so that bogeo starts without them. Failures are
// DeviceErrors.
namespace bogeo::runtime {

/// Where one of bogeo's own modules belongs: beside the library.
BOGEO_INTERNAL std::string module_path(std::string_view file);

/// Never closed: neither CUDA nor MPI can safely be unloaded. `failure` starts the error's message.
/// With `global`, what is loaded later sees its symbols.
BOGEO_INTERNAL void* open_library(const std::string& file, std::string_view failure,
                                  bool global = false);

BOGEO_INTERNAL void* find_symbol(void* library, const char* name, std::string_view owner);

template <class Function>
Function* find_function(void* library, const char* name, std::string_view owner) {
  return reinterpret_cast<Function*>(find_symbol(library, name, owner));
}

}  // namespace bogeo::runtime
