# The layers, from the bottom up. A directory may include only the kernels and the directories that
# are listed before it; see cmake/CheckLayers.cmake.
set(json nlohmann_json::nlohmann_json)
set(toml tomlplusplus::tomlplusplus)

set(library bogeo_core)
bogeo_component(core/runtime ${CMAKE_DL_LIBS})
bogeo_component(core/ops ${BOGEO_BLAS})
bogeo_component(core/selftest Boost::headers)

bogeo_component(run/journal ${json} ZLIB::ZLIB)
bogeo_component(run/space Eigen3::Eigen Boost::headers)
bogeo_component(run/trials ${json})

bogeo_component(models/search Boost::headers ${LBFGSB_LIBRARY} ${BOGEO_BLAS})
bogeo_component(models/surrogates Boost::headers)
bogeo_component(models/regression)
bogeo_component(models/acquisition Boost::headers)
bogeo_component(models/diagnostics Boost::headers)
bogeo_component(models/fitting)
bogeo_component(models/explain)

bogeo_component(optimize/propose)
bogeo_component(optimize/strategies Boost::headers)
bogeo_component(optimize/optimizer ${json})
bogeo_component(optimize/sensing Boost::headers ${json})

set(library bogeo)
bogeo_component(tools/files ${json} ${toml} Iconv::Iconv ${UTF8PROC_LIBRARY} Boost::headers)
bogeo_component(tools/tables ${json} ${toml} ${CSV_LIBRARY} ${EXPAT_LIBRARY} ${ZIP_LIBRARY})
bogeo_component(tools/logs ${json} SQLite::SQLite3)
bogeo_component(tools/problems)
bogeo_component(tools/analysis ${json})
bogeo_component(tools/study ${json} ${toml} Threads::Threads)
bogeo_component(tools/report)

# The demo reads and draws only one short run, so optimizing the file tools would not pay.
if(BOGEO_QUICK_BUILD AND NOT BOGEO_BUILD_TESTS AND TARGET bogeo_unit_tools)
  target_compile_options(bogeo_unit_tools PRIVATE -O0)
endif()

add_subdirectory(tools/study/mpi)
add_subdirectory(tools/report/assets)
add_subdirectory(cli)
if(BOGEO_BUILD_PYTHON)
  add_subdirectory(python)
endif()
