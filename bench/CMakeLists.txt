bogeo_find_package(benchmark libbenchmark-dev CONFIG)
bogeo_stop_if_missing()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bogeo_bench ${sources})
target_link_libraries(bogeo_bench PRIVATE
  bogeo bogeo_settings benchmark::benchmark hwy::hwy OpenMP::OpenMP_CXX)
set_target_properties(bogeo_bench PROPERTIES EXCLUDE_FROM_ALL ${BOGEO_QUICK_BUILD})

# Highway includes this file again for each target.
set_source_files_properties(peak.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS "${BOGEO_HIGHWAY_DEFINITIONS}")

# What gpu_kit/pack.py packs, but for the module that nvcc builds.
if(BOGEO_BUILD_TESTS AND BOGEO_BUILD_PYTHON)
  add_custom_target(gpu_kit)
  add_dependencies(gpu_kit bogeo_program bogeo_bench test_kernels test_model test_device _core _core_abi3)
  if(TARGET emulated)
    add_dependencies(gpu_kit emulated)
  endif()
endif()
