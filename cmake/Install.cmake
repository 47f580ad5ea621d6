include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Wherever the tree is moved, the program finds the library, and the library its modules and the
# bundled libraries. Only the old kind of search path also serves what those need in turn.
file(RELATIVE_PATH library_from_program /${CMAKE_INSTALL_BINDIR} /${CMAKE_INSTALL_LIBDIR})
set_target_properties(bogeo_program PROPERTIES
  INSTALL_RPATH "$ORIGIN/${library_from_program};$ORIGIN/${library_from_program}/bogeo;$ORIGIN/../lib")
set_target_properties(bogeo PROPERTIES INSTALL_RPATH $ORIGIN)
if(BOGEO_BUNDLE_LIBRARIES)
  set_property(TARGET bogeo bogeo_core APPEND PROPERTY INSTALL_RPATH $ORIGIN/bogeo)
  target_link_options(bogeo_core PRIVATE LINKER:--disable-new-dtags)
  target_link_options(bogeo PRIVATE LINKER:--disable-new-dtags)
endif()
# A search path of the build tree's own would end in an empty entry: the working directory.
set_target_properties(bogeo bogeo_core bogeo_program PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)

install(TARGETS bogeo bogeo_core EXPORT bogeo LIBRARY COMPONENT runtime NAMELINK_SKIP
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
# Linker scripts stand in for the links, which a wheel cannot hold, and let -lbogeo bring the core.
set(core $<TARGET_SONAME_FILE_NAME:bogeo_core>)
file(GENERATE OUTPUT scripts/libbogeo_core.so CONTENT "INPUT(${core})\n")
file(GENERATE OUTPUT scripts/libbogeo.so CONTENT "INPUT(AS_NEEDED($<TARGET_SONAME_FILE_NAME:bogeo>) ${core})\n")
install(DIRECTORY ${PROJECT_BINARY_DIR}/scripts/ TYPE LIB COMPONENT development)
install(TARGETS bogeo_program COMPONENT runtime)
foreach(module bogeo_cuda bogeo_mpi)
  if(TARGET ${module})
    install(TARGETS ${module} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT runtime)
  endif()
endforeach()
if(BOGEO_MANYLINUX)
  file(GLOB modules RELATIVE ${BOGEO_MANYLINUX}/modules ${BOGEO_MANYLINUX}/modules/*.so)
  foreach(module IN LISTS modules)
    install(PROGRAMS ${BOGEO_MANYLINUX}/modules/${module} TYPE LIB COMPONENT runtime)
    # The toolkit that built the module is not on the user's machine.
    install(CODE "file(RPATH_REMOVE FILE \"\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_LIBDIR}/${module}\")"
            COMPONENT runtime)
  endforeach()
endif()

# The library has no public dependency, so the exported target is the whole package file.
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/bogeo)
install(DIRECTORY include/bogeo TYPE INCLUDE COMPONENT development)
install(EXPORT bogeo NAMESPACE bogeo:: FILE bogeoConfig.cmake DESTINATION ${package_directory}
        COMPONENT development)
write_basic_package_version_file(bogeoConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/bogeoConfigVersion.cmake DESTINATION ${package_directory}
        COMPONENT development)

file(RELATIVE_PATH headers_from_library ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/bogeo.pc.in bogeo.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/bogeo.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
        COMPONENT development)

if(BOGEO_BUNDLE_LIBRARIES)
  install(CODE "
    set(libraries \"$<TARGET_FILE:bogeo>;$<TARGET_FILE:bogeo_core>\")
    set(destination \"\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_LIBDIR}/bogeo\")
    include(\"${CMAKE_CURRENT_LIST_DIR}/Bundle.cmake\")" COMPONENT runtime)
endif()

# The licences of what is compiled in or bundled, as the distribution has them.
set(notices ${CMAKE_INSTALL_DATADIR}/doc/bogeo/notices)
install(FILES docs/notices.md DESTINATION ${notices} RENAME README.md COMPONENT runtime)
if(BOGEO_MANYLINUX)
  install(DIRECTORY ${BOGEO_MANYLINUX}/notices/ DESTINATION ${notices} COMPONENT runtime)
  return()
endif()
foreach(package libopenblas-openmp-dev libhwy-dev libfmt-dev libtomlplusplus-dev libgomp1 liblbfgsb-dev
                libeigen3-dev libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev
                nlohmann-json3-dev libcli11-dev librandom123-dev libzip-dev zlib1g-dev libbz2-1.0 libssl3
                libexpat1-dev libcsv-dev libhowardhinnant-date-dev libsqlite3-dev libutf8proc-dev)
  file(REAL_PATH /usr/share/doc/${package}/copyright notice)
  install(FILES ${notice} DESTINATION ${notices} RENAME ${package} OPTIONAL COMPONENT runtime)
endforeach()
foreach(licence Apache-2.0 GPL-3 LGPL-2.1 MPL-2.0)
  install(FILES /usr/share/common-licenses/${licence} DESTINATION ${notices} OPTIONAL COMPONENT runtime)
endforeach()
