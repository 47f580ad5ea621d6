# The CUDA module. The library opens it at run time, so nothing links to it.
include(Version.cmake)
if(NOT BOGEO_CUDA)
  return()
endif()

macro(bogeo_without_cuda reason)
  string(TOUPPER "${BOGEO_CUDA}" wanted)
  if(NOT wanted STREQUAL AUTO)
    message(FATAL_ERROR "BOGEO_CUDA is ${BOGEO_CUDA}, but ${reason}. AUTO would build without it.")
  endif()
  message(STATUS "bogeo: there will be no CUDA module, because ${reason}")
  return()
endmacro()

include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  include(${PROJECT_SOURCE_DIR}/cmake/PipCuda.cmake)
endif()
if(NOT CMAKE_CUDA_COMPILER)
  unset(CMAKE_CUDA_COMPILER CACHE)  # so that the next run looks again
  bogeo_without_cuda("nvcc is neither on the PATH nor among Python's packages")
endif()

get_property(architectures_given CACHE CMAKE_CUDA_ARCHITECTURES PROPERTY VALUE SET)
enable_language(CUDA)

# pip's libraries have only their versioned names, which FindCUDAToolkit does not know.
cmake_path(GET CMAKE_CUDA_COMPILER PARENT_PATH compiler_folder)
foreach(name cudart cublas cublasLt cusolver cusparse nvJitLink)
  file(GLOB versioned ${compiler_folder}/../lib/lib${name}.so.[0-9][0-9])
  if(versioned AND NOT EXISTS ${compiler_folder}/../lib/lib${name}.so)
    list(GET versioned -1 library)
    cmake_path(NORMAL_PATH library)
    set(CUDA_${name}_LIBRARY ${library} CACHE FILEPATH "")
    cmake_path(GET library PARENT_PATH pip_libraries)
    if(name STREQUAL cudart)
      set(CUDA_CUDART ${library} CACHE FILEPATH "")
    endif()
  endif()
endforeach()

find_package(CUDAToolkit 12.0 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cublas OR NOT TARGET CUDA::cusolver)
  bogeo_without_cuda("${CMAKE_CUDA_COMPILER} is not part of CUDA 12 or later with cuBLAS and cuSOLVER")
endif()

# 90 also leaves PTX, which the driver compiles for any newer GPU that is not listed.
if(NOT architectures_given AND NOT DEFINED ENV{CUDAARCHS})
  if(CUDAToolkit_VERSION VERSION_LESS 12.8)
    set(architectures 75-real 80-real 90)
  else()
    set(architectures 75-real 80-real 90 100-real 120-real)
  endif()
  set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "CUDA architectures" FORCE)
endif()
message(STATUS "bogeo: CUDA ${CUDAToolkit_VERSION} module for ${CMAKE_CUDA_ARCHITECTURES}")

# CMake 3.25 does not know that nvcc has C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)

file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS *.cpp)
file(GLOB_RECURSE device_sources CONFIGURE_DEPENDS *.cu)
add_library(bogeo_cuda MODULE ${host_sources} ${device_sources})
# A search path of the build tree's own would end in an empty entry: the working directory.
# The link path leaves out folders inside the project, where a virtual environment often is.
set_target_properties(bogeo_cuda PROPERTIES
  CUDA_STANDARD 20 CUDA_RUNTIME_LIBRARY Static
  INSTALL_RPATH "${pip_libraries}" INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
target_include_directories(bogeo_cuda PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include
                           ${PROJECT_BINARY_DIR}/generated)
target_include_directories(bogeo_cuda SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_compile_options(bogeo_cuda PRIVATE
  $<$<COMPILE_LANGUAGE:CUDA>:--extended-lambda --expt-relaxed-constexpr -lineinfo>)
target_link_libraries(bogeo_cuda PRIVATE CUDA::cublas CUDA::cusolver ${CMAKE_DL_LIBS})
target_link_options(bogeo_cuda PRIVATE
  LINKER:--no-undefined LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

if(BOGEO_WARNINGS_AS_ERRORS)
  # A spill or a local array costs a kernel its speed, and nothing but the compiler would tell.
  target_compile_options(bogeo_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:
    --Werror=all-warnings -Xptxas=-warn-spills,-warn-lmem-usage,-Werror>)
endif()
