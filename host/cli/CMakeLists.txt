file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bogeo_program ${sources})
set_target_properties(bogeo_program PROPERTIES OUTPUT_NAME bogeo)
target_link_libraries(bogeo_program PRIVATE bogeo bogeo_settings CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_options(bogeo_program PRIVATE $<$<BOOL:${BOGEO_QUICK_BUILD}>:-O0>)

# Parsing flags takes no time to run and a long time to optimize.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)

# This runs before a sanitizer's runtime has started.
set_source_files_properties(startup.cpp PROPERTIES
  COMPILE_OPTIONS "-O2;-fno-sanitize=all" SKIP_UNITY_BUILD_INCLUSION ON)
if(BOGEO_MANYLINUX)
  set_source_files_properties(startup.cpp PROPERTIES COMPILE_DEFINITIONS BOGEO_PRIVATE_OPENBLAS)
endif()
