bogeo_find_package(GTest "libgtest-dev libgmock-dev" CONFIG)
bogeo_find_package(rapidcheck librapidcheck-dev)
bogeo_stop_if_missing()

# The plain loops are optimized, because they take long to run.
file(GLOB reference_sources CONFIGURE_DEPENDS reference/*.cpp)
add_library(bogeo_reference STATIC ${reference_sources})
target_link_libraries(bogeo_reference PRIVATE bogeo bogeo_settings Boost::headers)

add_library(bogeo_test_settings INTERFACE)
target_link_libraries(bogeo_test_settings INTERFACE bogeo bogeo_settings bogeo_reference
  GTest::gmock GTest::gtest_main rapidcheck nlohmann_json::nlohmann_json Eigen3::Eigen)
target_compile_definitions(bogeo_test_settings INTERFACE BOGEO_TESTS_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}")
# Optimizing assertions takes longer than running them.
target_compile_options(bogeo_test_settings INTERFACE -O0)

# A program test_<directory> for each directory of *_test.cpp files. Other presets than dev merge all
# into test_host but those that also judge a GPU: test_kernels, test_model and test_device.
file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(FILTER test_sources EXCLUDE REGEX ^emulator/)
foreach(source IN LISTS test_sources)
  cmake_path(GET source PARENT_PATH name)
  if(NOT BOGEO_SMALL_UNITS AND NOT name MATCHES "^(kernels|model|device)$")
    set(name host)
  endif()
  if(NOT TARGET test_${name})
    add_executable(test_${name})
    target_link_libraries(test_${name} PRIVATE bogeo_test_settings)
    if(name STREQUAL device)  # it needs a GPU or the emulator
      set_target_properties(test_device PROPERTIES EXCLUDE_FROM_ALL ON)
    else()
      add_test(NAME ${name} COMMAND test_${name} --gtest_brief=1)
      # The programs run side by side, so their threads should not spin while they wait.
      set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
    endif()
  endif()
  target_sources(test_${name} PRIVATE ${source})
endforeach()

if(BOGEO_BUILD_PYTHON)
  # In parts that can run side by side. `make test` leaves out the two slow ones: `workers` starts and
  # kills many processes, and `pages` follows the manual and opens reports in a browser.
  # Each imports only its own files, which saves seconds.
  set(pytest ${Python_EXECUTABLE} -m pytest -p no:cacheprovider)
  set(slow test_kills.py test_workers.py test_study_ranks_command.py test_lds_example.py)
  list(TRANSFORM slow PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/python/)
  file(GLOB commands CONFIGURE_DEPENDS python/test_*_command.py)
  list(REMOVE_ITEM commands ${slow})
  set(pages ${CMAKE_CURRENT_SOURCE_DIR}/python/test_manual.py ${CMAKE_CURRENT_SOURCE_DIR}/python/test_report.py)
  set(ignored ${commands} ${slow} ${pages})
  list(TRANSFORM ignored PREPEND --ignore=)
  add_test(NAME python COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/python ${ignored})
  add_test(NAME commands COMMAND ${pytest} ${commands})
  add_test(NAME workers COMMAND ${pytest} ${slow})
  add_test(NAME pages COMMAND ${pytest} ${pages})
  set_tests_properties(python commands workers pages PROPERTIES COST 1
    ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;OMP_WAIT_POLICY=passive")
endif()

# So that the linter sees it. tests/package builds and runs it.
add_executable(example_high_dimensions EXCLUDE_FROM_ALL ../examples/high_dimensions.cpp)
target_link_libraries(example_high_dimensions PRIVATE bogeo bogeo_settings)

add_subdirectory(emulator)
