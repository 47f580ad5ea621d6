file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
add_library(bogeo_cpu OBJECT ${sources})
set_target_properties(bogeo_cpu PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(bogeo_cpu PRIVATE bogeo_settings hwy::hwy Threads::Threads ${CMAKE_DL_LIBS} ${BOGEO_BLAS})
target_link_libraries(bogeo_core PRIVATE $<BUILD_INTERFACE:bogeo_cpu>)
if(BOGEO_MANYLINUX)
  # No OpenMP: under OMP_PROC_BIND, a second runtime would leave the program's own with one core.
  target_compile_definitions(bogeo_cpu PRIVATE BOGEO_PRIVATE_OPENBLAS)
  set(highway_targets ${PROJECT_SOURCE_DIR}/manylinux/highway_targets.cpp)
  target_sources(bogeo_cpu PRIVATE ${highway_targets})
  set_source_files_properties(${highway_targets} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  target_link_libraries(bogeo_cpu PRIVATE OpenMP::OpenMP_CXX)
endif()

# Highway includes a source file again for each target, so these files cannot be merged.
file(GLOB vector_sources */*_kernels.cpp)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

target_compile_definitions(bogeo_cpu PRIVATE ${BOGEO_HIGHWAY_DEFINITIONS})
