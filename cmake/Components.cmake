# Adds the sources in `directory`, which is "group/name", to ${library}, compiled against the remaining
# arguments.
#
# A group is compiled as one file, because reading the same headers again and again would take most
# of a cold build's time. With BOGEO_SMALL_UNITS each directory is, and sees only what it names.
function(bogeo_component directory)
  cmake_path(GET directory PARENT_PATH name)
  if(BOGEO_SMALL_UNITS)
    cmake_path(GET directory FILENAME name)
  endif()
  set(unit bogeo_unit_${name})
  if(NOT TARGET ${unit})
    add_library(${unit} OBJECT)
    set_target_properties(${unit} PROPERTIES CXX_VISIBILITY_PRESET hidden)
    target_compile_options(${unit} PRIVATE $<$<BOOL:${BOGEO_QUICK_BUILD}>:-O1>)
    target_link_libraries(${library} PRIVATE $<BUILD_INTERFACE:${unit}>)
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cpp)
  list(FILTER sources EXCLUDE REGEX /mpi/[^/]*$)  # a module of its own
  target_sources(${unit} PRIVATE ${sources})
  target_link_libraries(${unit} PRIVATE bogeo_settings ${ARGN})
  set_property(GLOBAL APPEND PROPERTY BOGEO_LAYERS host/${directory})
endfunction()
