option(BOGEO_BUILD_TESTS "Build the tests" OFF)
option(BOGEO_BUILD_BENCHMARKS "Build bogeo_bench" OFF)
option(BOGEO_BUILD_PYTHON "Build the Python package" OFF)
set(BOGEO_CUDA AUTO CACHE STRING "Build the CUDA module: ON, OFF, or AUTO if a toolkit is present")
option(BOGEO_MPI "Build the MPI module if MPI is present" ON)
option(BOGEO_BUNDLE_LIBRARIES "Install copies of the libraries that bogeo needs" ${PROJECT_IS_TOP_LEVEL})
option(BOGEO_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
option(BOGEO_QUICK_BUILD "Optimize all but the kernels less, and skip AVX-512 if this CPU lacks it" OFF)
option(BOGEO_SMALL_UNITS "Compile each directory on its own, for quick rebuilds" OFF)
set(BOGEO_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# A cold build is much quicker this way; see Components.cmake.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(BOGEO_SANITIZE)
  set(BOGEO_SANITIZER_FLAGS -fsanitize=${BOGEO_SANITIZE} -fno-sanitize-recover=all)
endif()

# SVE and RVV cannot be added: register tiles are arrays of vectors, which their types do not allow.
set(BOGEO_VECTOR_TARGETS "avx512;avx2;neon" CACHE STRING
    "Instruction sets to build besides scalar code, from avx512, avx2, sse4 and neon")
set(vector_targets "${BOGEO_VECTOR_TARGETS}")
file(STRINGS /proc/cpuinfo has_avx512 REGEX " avx512f " LIMIT_COUNT 1)
if(BOGEO_QUICK_BUILD AND NOT has_avx512)
  list(REMOVE_ITEM vector_targets avx512)
endif()
foreach(name IN LISTS vector_targets)
  if(NOT name MATCHES "^(avx512|avx2|sse4|neon)?$")
    message(FATAL_ERROR "BOGEO_VECTOR_TARGETS has '${name}'; choose from avx512, avx2, sse4 and neon")
  endif()
endforeach()
# Highway only takes the targets to leave out, so it is given the complement of ours.
string(TOUPPER "SCALAR;${vector_targets}" highway_targets)
list(FILTER highway_targets INCLUDE REGEX .)
list(TRANSFORM highway_targets REPLACE AVX512 AVX3)
list(JOIN highway_targets "|HWY_" highway_targets)
# Newer compilers would get its emulated vectors in place of scalar code, and those make x / 0 zero.
set(BOGEO_HIGHWAY_DEFINITIONS "HWY_DISABLED_TARGETS=(~(HWY_${highway_targets}))" HWY_BROKEN_EMU128=1)

# What every C++ target of the project is compiled with. Results must not depend on where the
# compiler chooses to fuse a multiply and an add, so only explicit multiply-adds are fused.
add_library(bogeo_settings INTERFACE)
target_include_directories(bogeo_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(bogeo_settings INTERFACE BOGEO_VERSION="${PROJECT_VERSION}")
target_compile_options(bogeo_settings INTERFACE
  -Wall -Wextra -Wshadow $<$<BOOL:${BOGEO_WARNINGS_AS_ERRORS}>:-Werror>
  -ffp-contract=off -fno-math-errno -fno-semantic-interposition ${BOGEO_SANITIZER_FLAGS})
# The large units compile faster if GCC does not stop to collect its garbage.
target_compile_options(bogeo_settings INTERFACE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1000000>)
# A project that adds bogeo and names no build type would otherwise get unoptimized kernels.
target_compile_options(bogeo_settings INTERFACE $<$<CONFIG:>:-O2>)
target_link_options(bogeo_settings INTERFACE ${BOGEO_SANITIZER_FLAGS})
