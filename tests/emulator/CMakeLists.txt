# The CUDA module's sources, compiled as plain C++ against an emulated GPU. run.sh builds and runs
# all of this; none of it is in the default build.
#
# A program runs on the emulator when LD_LIBRARY_PATH names the directory `emulator` of the build
# tree. There it finds the library, the module beside it, and the emulator as libcuda.so.1.

find_package(CUDAToolkit 12.0 QUIET)
find_package(boost_context CONFIG QUIET)
if(NOT CUDAToolkit_FOUND OR NOT boost_context_FOUND)
  message(STATUS "bogeo: no emulator, which needs the CUDA toolkit and libboost-context-dev")
  return()
endif()

set(installation ${PROJECT_BINARY_DIR}/emulator)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${installation})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${installation})

# Reading the toolkit's headers takes most of each file's time.
set(CMAKE_UNITY_BUILD ON)

file(GLOB machine_sources CONFIGURE_DEPENDS machine/*.cpp)
add_library(bogeo_emulator SHARED EXCLUDE_FROM_ALL ${machine_sources})
set_target_properties(bogeo_emulator PROPERTIES OUTPUT_NAME cuda SOVERSION 1)
target_include_directories(bogeo_emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(bogeo_emulator PRIVATE bogeo_settings Boost::context LAPACK::LAPACK)

add_library(bogeo_emulated_language INTERFACE)
target_include_directories(bogeo_emulated_language INTERFACE include ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(bogeo_emulated_language INTERFACE bogeo_settings bogeo_emulator ${CMAKE_DL_LIBS})
target_compile_options(bogeo_emulated_language INTERFACE
  -include ${CMAKE_CURRENT_SOURCE_DIR}/language.hpp -g1 -Wno-unknown-pragmas -fno-strict-aliasing)

file(GLOB_RECURSE module_sources CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cpp ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
set_source_files_properties(${module_sources} PROPERTIES LANGUAGE CXX)

# A target `name` that fills `directory`, compiling the kernels with the remaining arguments.
function(bogeo_emulated_installation name directory)
  add_library(${name}_module MODULE EXCLUDE_FROM_ALL ${module_sources})
  set_target_properties(${name}_module PROPERTIES OUTPUT_NAME bogeo_cuda CXX_VISIBILITY_PRESET hidden)
  add_executable(${name}_mistakes EXCLUDE_FROM_ALL mistakes.cpp)
  set_target_properties(${name}_mistakes PROPERTIES OUTPUT_NAME mistakes)
  foreach(target ${name}_module ${name}_mistakes)
    set_target_properties(${target} PROPERTIES
      LIBRARY_OUTPUT_DIRECTORY ${directory} RUNTIME_OUTPUT_DIRECTORY ${directory})
    target_link_libraries(${target} PRIVATE bogeo_emulated_language)
    target_compile_options(${target} PRIVATE -O1 ${ARGN})
    target_link_options(${target} PRIVATE ${ARGN})
    if(ARGN)  # the linter has seen these sources already
      set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    endif()
  endforeach()
  add_custom_target(${name} ${CMAKE_COMMAND} -E create_symlink
    $<TARGET_FILE:bogeo> ${directory}/$<TARGET_SONAME_FILE_NAME:bogeo>
    COMMAND ${CMAKE_COMMAND} -E create_symlink
    $<TARGET_FILE:bogeo_core> ${directory}/$<TARGET_SONAME_FILE_NAME:bogeo_core>)
  add_dependencies(${name} bogeo bogeo_core ${name}_module ${name}_mistakes)
endfunction()

bogeo_emulated_installation(emulated ${installation})

# Here only the module is instrumented, and programs get the sanitizer's runtime by LD_PRELOAD.
bogeo_emulated_installation(emulated_races ${installation}/races -fsanitize=thread)
# The arrays of a block's shared memory are members of one struct, and last ones count too.
bogeo_emulated_installation(emulated_overruns ${installation}/overruns -Og
  -fsanitize=address,undefined -fno-sanitize-recover=all
  $<$<CXX_COMPILER_ID:GNU>:-fsanitize=bounds-strict>)

add_executable(example_device_memory EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/device_memory.cpp)
target_link_libraries(example_device_memory PRIVATE bogeo bogeo_settings bogeo_emulator)

file(GLOB backend_tests CONFIGURE_DEPENDS *_test.cpp)
add_executable(test_backend EXCLUDE_FROM_ALL ${backend_tests})
target_link_libraries(test_backend PRIVATE bogeo_test_settings bogeo_emulator)
