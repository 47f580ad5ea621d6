# Finds everything that the build needs. A miss names the Debian package that supplies it.

macro(bogeo_missing what debian_package)
  list(APPEND missing_names "${what}")
  list(APPEND missing_packages "${debian_package}")
endmacro()

# Names all that has been missed at once, so that one round of installing is enough.
function(bogeo_stop_if_missing)
  if(missing_names)
    list(JOIN missing_names ", " names)
    list(JOIN missing_packages " " packages)
    message(FATAL_ERROR "bogeo needs ${names}. On Debian or Ubuntu:\n  apt-get install ${packages}")
  endif()
endfunction()

macro(bogeo_find_package name debian_package)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    bogeo_missing(${name} "${debian_package}")
  endif()
endmacro()

bogeo_find_package(Threads libc6-dev)
bogeo_find_package(hwy libhwy-dev 1.0)
bogeo_find_package(fmt libfmt-dev)
bogeo_find_package(Eigen3 libeigen3-dev NO_MODULE)
bogeo_find_package(CLI11 libcli11-dev)
bogeo_find_package(nlohmann_json nlohmann-json3-dev)
bogeo_find_package(tomlplusplus libtomlplusplus-dev)
bogeo_find_package(Iconv libc6-dev)
bogeo_find_package(SQLite3 libsqlite3-dev 3.31)
bogeo_find_package(ZLIB zlib1g-dev)

if(BOGEO_MANYLINUX)
  # A copy of OpenBLAS that nothing else in the process can see; see kernels/cpu/runtime/serial_blas.cpp.
  find_library(OPENBLAS_ARCHIVE libopenblas.a REQUIRED)
  set(BOGEO_BLAS ${OPENBLAS_ARCHIVE} Threads::Threads -Wl,--wrap=getenv)
  # conda-forge's headers of Boost come without a CMake package.
  find_path(BOOST_HEADERS boost/version.hpp REQUIRED)
  add_library(Boost::headers INTERFACE IMPORTED)
  target_include_directories(Boost::headers INTERFACE ${BOOST_HEADERS})
else()
  bogeo_find_package(Boost libboost-dev CONFIG)
  bogeo_find_package(OpenMP g++ COMPONENTS CXX)
  bogeo_find_package(LAPACK libopenblas-openmp-dev)
  set(BOGEO_BLAS LAPACK::LAPACK)
endif()

macro(bogeo_find_header name header debian_package)
  string(TOUPPER ${name} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header})
  if(NOT ${prefix}_INCLUDE_DIR)
    bogeo_missing(${name} ${debian_package})
  endif()
endmacro()
bogeo_find_header(Random123 Random123/philox.h librandom123-dev)
bogeo_find_header(date date/date.h libhowardhinnant-date-dev)

# Debian's CMake package of libzip needs its programs too, and the others have none.
macro(bogeo_find_library name header debian_package)
  string(TOUPPER ${name} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header})
  find_library(${prefix}_LIBRARY ${name})
  if(NOT ${prefix}_INCLUDE_DIR OR NOT ${prefix}_LIBRARY)
    bogeo_missing(${name} ${debian_package})
  endif()
endmacro()
bogeo_find_library(csv csv.h libcsv-dev)
bogeo_find_library(expat expat.h libexpat1-dev)
bogeo_find_library(zip zip.h libzip-dev)
bogeo_find_library(utf8proc utf8proc.h libutf8proc-dev)

# The archive, so that host/models/search/fortran_runtime.cpp can silence it.
find_library(LBFGSB_LIBRARY liblbfgsb.a)
if(NOT LBFGSB_LIBRARY)
  bogeo_missing(L-BFGS-B liblbfgsb-dev)
endif()

if(BOGEO_BUILD_PYTHON)
  find_package(Python 3.10 COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT} QUIET)
  if(NOT Python_FOUND)
    bogeo_missing("the headers of Python 3.10 or later" python3-dev)
  endif()
endif()

bogeo_stop_if_missing()

target_include_directories(bogeo_settings SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR}
                           ${CSV_INCLUDE_DIR} ${DATE_INCLUDE_DIR} ${EXPAT_INCLUDE_DIR}
                           ${UTF8PROC_INCLUDE_DIR} ${ZIP_INCLUDE_DIR})
target_link_libraries(bogeo_settings INTERFACE fmt::fmt)
