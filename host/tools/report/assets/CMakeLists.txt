# The page's style and scripts are compiled in, so that a report needs nothing beside it.
function(bogeo_read_assets variable)
  set(text "")
  foreach(name IN LISTS ARGN)
    file(READ ${name} content)
    string(APPEND text "${content}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${name})
  endforeach()
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

bogeo_read_assets(style page.css)
bogeo_read_assets(script hover.js sort.js)
configure_file(assets.hpp.in ${PROJECT_BINARY_DIR}/generated/report_assets.hpp @ONLY)
