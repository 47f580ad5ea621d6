execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG QUIET)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "bogeo needs nanobind: ${Python_EXECUTABLE} -m pip install nanobind")
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# STABLE_ABI takes effect where pyproject.toml asks for it: in a wheel for Python 3.12 or later.
nanobind_add_module(_core STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_core PRIVATE bogeo bogeo_settings nlohmann_json::nlohmann_json)
target_compile_options(_core PRIVATE $<$<BOOL:${BOGEO_QUICK_BUILD}>:-O0>)

# The package can be imported from <build>/python without installing it.
set(package ${PROJECT_BINARY_DIR}/python/bogeo)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/lib/bogeo"
                      INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
file(MAKE_DIRECTORY ${package})
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${package}/bin SYMBOLIC)
file(CREATE_LINK ${CMAKE_LIBRARY_OUTPUT_DIRECTORY} ${package}/lib SYMBOLIC)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/bogeo bogeo/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/bogeo/${module} ${package}/${module} SYMBOLIC)
endforeach()

# For the GPU kit: the module for the stable ABI, which nanobind's own function builds only with the
# headers of the Python that runs it.
set(BOGEO_STABLE_PYTHON_HEADERS ${Python_INCLUDE_DIRS} CACHE PATH "The headers of Python 3.12 or later")
cmake_path(GET nanobind_ROOT PARENT_PATH nanobind)
add_library(_core_abi3 MODULE EXCLUDE_FROM_ALL ${sources} ${nanobind}/src/nb_combined.cpp)
set_source_files_properties(${nanobind}/src/nb_combined.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-w;-fno-strict-aliasing")
set_target_properties(_core_abi3 PROPERTIES PREFIX "" OUTPUT_NAME _core.abi3
                      CXX_VISIBILITY_PRESET hidden EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(_core_abi3 SYSTEM PRIVATE
  ${BOGEO_STABLE_PYTHON_HEADERS} ${nanobind}/include ${nanobind}/ext/robin_map/include)
target_compile_definitions(_core_abi3 PRIVATE Py_LIMITED_API=0x030C0000)
target_compile_options(_core_abi3 PRIVATE -Os)
target_link_libraries(_core_abi3 PRIVATE bogeo bogeo_settings nlohmann_json::nlohmann_json)

# The types of the bindings, against which mypy checks the package.
add_custom_target(stubs
  ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python
    ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/write_stubs.py
  DEPENDS _core)

install(TARGETS _core LIBRARY DESTINATION . COMPONENT python EXCLUDE_FROM_ALL)
file(GLOB nanobind_notice ${nanobind_ROOT}/../../nanobind-*.dist-info/licenses/LICENSE)
if(nanobind_notice)
  install(FILES ${nanobind_notice} DESTINATION share/doc/bogeo/notices RENAME nanobind
          COMPONENT python EXCLUDE_FROM_ALL)
endif()
install(FILES ${nanobind_ROOT}/../ext/robin_map/include/tsl/robin_map.h OPTIONAL
        DESTINATION share/doc/bogeo/notices COMPONENT python EXCLUDE_FROM_ALL)
