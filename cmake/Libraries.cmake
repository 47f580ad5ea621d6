# bogeo::core holds the kernels, the models and the optimizer. bogeo::bogeo adds the tools that read
# and write files, and brings the core along.
add_library(bogeo_core SHARED)
add_library(bogeo SHARED)
add_library(bogeo::core ALIAS bogeo_core)
add_library(bogeo::bogeo ALIAS bogeo)
set_target_properties(bogeo_core PROPERTIES EXPORT_NAME core)
target_compile_features(bogeo_core PUBLIC cxx_std_20)
target_include_directories(bogeo_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(bogeo PUBLIC bogeo_core)

set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
foreach(library bogeo_core bogeo)
  # A wheel cannot hold links, so the file itself has the name that programs ask for. Raise its number
  # with each release that changes a public struct, so that a program that is not rebuilt fails to load.
  set_target_properties(${library} PROPERTIES SOVERSION 1 LINK_DEPENDS ${exports})
  target_link_options(${library} PRIVATE ${BOGEO_SANITIZER_FLAGS} LINKER:--version-script=${exports})
  if(NOT BOGEO_SANITIZE)  # clang leaves a sanitizer's symbols to the program
    target_link_options(${library} PRIVATE LINKER:--no-undefined)
  endif()
endforeach()
