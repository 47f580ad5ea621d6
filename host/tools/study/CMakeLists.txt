bogeo_component(study ${CMAKE_CURRENT_SOURCE_DIR} Boost::headers nlohmann_json::nlohmann_json
                tomlplusplus::tomlplusplus Threads::Threads)

# The library opens this module only under mpirun or srun, so nothing else needs MPI to start.
if(NOT BOGEO_MPI)
  return()
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX QUIET)
if(NOT MPI_FOUND)
  message(STATUS "bogeo: MPI (libopenmpi-dev) was not found, so a study will keep to one machine")
  return()
endif()
add_library(bogeo_mpi MODULE mpi/module.cpp)
target_link_libraries(bogeo_mpi PRIVATE bogeo_settings MPI::MPI_CXX)
set_target_properties(bogeo_mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
