# Run while installing: copies what `libraries` need to `destination`, but for the C and C++ runtimes,
# which a process has to share with everything else in it.
file(GET_RUNTIME_DEPENDENCIES LIBRARIES ${libraries} RESOLVED_DEPENDENCIES_VAR needed
     PRE_EXCLUDE_REGEXES "^ld-linux" "^libbogeo_core" "^lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so")
foreach(dependency IN LISTS needed)
  # One file under the name that is asked for: a wheel cannot hold links.
  cmake_path(GET dependency FILENAME name)
  file(REAL_PATH ${dependency} original)
  file(INSTALL DESTINATION ${destination} TYPE FILE RENAME ${name} FILES ${original})
endforeach()
