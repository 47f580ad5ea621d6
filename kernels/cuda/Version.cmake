# The library and the module are built apart, and call each other through these headers. Their
# checksum is part of the module's version, so that a module from another commit is refused.
file(GLOB interface CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/common/*.hpp)
list(APPEND interface ${CMAKE_CURRENT_LIST_DIR}/runtime/module.hpp ${CMAKE_CURRENT_LIST_DIR}/runtime/methods.hpp
                      ${PROJECT_SOURCE_DIR}/include/bogeo/view.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${interface})
set(checksum "")
foreach(header IN LISTS interface)
  file(READ ${header} text)
  string(SHA1 checksum "${checksum}${text}")
endforeach()
string(SUBSTRING ${checksum} 0 8 checksum)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/cuda_module_version.hpp CONTENT [[
#pragma once

namespace bogeo::cuda {
inline constexpr const char* module_version = "@PROJECT_VERSION@+@checksum@";
}
]] @ONLY)
