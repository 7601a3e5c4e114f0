# Finds PETSc, SLEPc and their MPI, through PETSC_DIR, PETSC_ARCH and SLEPC_DIR or else on pkg-config's own path.
#
# Targets, whose headers count as system headers:
#   newtonpod::petsc   PETSc and MPI
#   newtonpod::slepc   SLEPc, and the above
#   newtonpod::hdf5    the parallel HDF5 that PETSc uses; only with NEWTONPOD_HAVE_RESERVOIR
# Variables:
#   NEWTONPOD_PETSC_VERSION, NEWTONPOD_PETSC_PREFIX, NEWTONPOD_PETSC_COMPLEX, NEWTONPOD_HAVE_RESERVOIR

find_package(PkgConfig REQUIRED)

foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  set(${name} "$ENV{${name}}" CACHE STRING "As in PETSc's and SLEPc's own makefiles; empty to ask pkg-config")
endforeach()

# A folder that was named must hold the package: falling back to another build would mix two PETScs in one process.
set(search_path "")
foreach(package PETSc SLEPc)
  string(TOUPPER ${package}_DIR variable)
  string(TOLOWER ${package} module)
  if(${variable})
    find_path(${module}_pc_folder ${module}.pc NO_CACHE NO_DEFAULT_PATH
              PATHS "${${variable}}/${PETSC_ARCH}/lib/pkgconfig" "${${variable}}/lib/pkgconfig")
    if(NOT ${module}_pc_folder)
      message(FATAL_ERROR "${variable}='${${variable}}' with PETSC_ARCH='${PETSC_ARCH}' holds no built ${package}: "
                          "lib/pkgconfig/${module}.pc is missing. Correct them, or unset them to use the system's.")
    endif()
    string(APPEND search_path "${${module}_pc_folder}:")
  endif()
endforeach()
set(NEWTONPOD_PKG_CONFIG_PATH "${search_path}$ENV{PKG_CONFIG_PATH}")

# Asks at every configuration, where pkg_check_modules() would keep its first answer after PETSC_DIR has changed.
function(newtonpod_pkg_config result module query)
  execute_process(COMMAND ${CMAKE_COMMAND} -E env "PKG_CONFIG_PATH=${NEWTONPOD_PKG_CONFIG_PATH}"
                          ${PKG_CONFIG_EXECUTABLE} ${query} ${module}
                  OUTPUT_VARIABLE answer ERROR_VARIABLE complaint RESULT_VARIABLE failed)
  if(failed)
    string(TOUPPER ${module}_DIR variable)
    message(FATAL_ERROR "${module} was not found. Set ${variable} (and PETSC_ARCH), or install it: "
                        "on Debian and Ubuntu the package is ${module}-dev.\n${complaint}")
  endif()
  separate_arguments(answer UNIX_COMMAND "${answer}")
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

function(newtonpod_keep_flags result letter)
  list(FILTER ARGN INCLUDE REGEX "^-${letter}")
  list(TRANSFORM ARGN REPLACE "^-${letter}" "")
  set(${result} "${ARGN}" PARENT_SCOPE)
endfunction()

# Makes an imported target from -I, -L and -l flags.
function(newtonpod_import target)
  newtonpod_keep_flags(includes I ${ARGN})
  newtonpod_keep_flags(folders L ${ARGN})
  newtonpod_keep_flags(names l ${ARGN})
  add_library(${target} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${target} INTERFACE ${includes})
  foreach(name IN LISTS names)
    unset(library)
    find_library(library ${name} HINTS ${folders} NO_CACHE NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH)
    if(NOT library)
      set(library ${name})
    endif()
    target_link_libraries(${target} INTERFACE ${library})
  endforeach()
endfunction()

foreach(module petsc slepc)
  newtonpod_pkg_config(${module}_version ${module} --modversion)
  newtonpod_pkg_config(${module}_prefix ${module} --variable=prefix)
  newtonpod_pkg_config(${module}_flags ${module} "--cflags;--libs")
  newtonpod_import(newtonpod::${module} ${${module}_flags})
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" ${module}_series "${${module}_version}")
  message(STATUS "Using ${module} ${${module}_version} in ${${module}_prefix}")
endforeach()
target_link_libraries(newtonpod::slepc INTERFACE newtonpod::petsc)
set(NEWTONPOD_PETSC_VERSION ${petsc_version})
set(NEWTONPOD_PETSC_PREFIX ${petsc_prefix})

if(petsc_version VERSION_LESS 3.18)
  message(FATAL_ERROR "newtonpod needs PETSc 3.18 or later, and found ${petsc_version}. Set PETSC_DIR to a newer one.")
endif()
set(newest_tested 3.26)
if(petsc_series VERSION_GREATER newest_tested)
  message(WARNING "PETSc ${petsc_version} is newer than any that newtonpod was tested with (3.18 to ${newest_tested}). "
                  "Run `make test` before you rely on it. docs/contributing.md says how to support a new PETSc.")
endif()
if(NOT petsc_series STREQUAL slepc_series)
  message(FATAL_ERROR "SLEPc ${slepc_version} does not go with PETSc ${petsc_version}. "
                      "Set SLEPC_DIR to the SLEPc that was built on this PETSc.")
endif()

# What PETSc was configured with.
get_target_property(petsc_includes newtonpod::petsc INTERFACE_INCLUDE_DIRECTORIES)
find_file(petsc_header petscconf.h HINTS ${petsc_includes} NO_CACHE NO_CMAKE_PATH REQUIRED)
file(READ "${petsc_header}" petsc_configuration)
get_filename_component(petsc_variables "${petsc_header}/../../lib/petsc/conf/petscvariables" ABSOLUTE)

# Equal versions are not enough: a real SLEPc links with a complex PETSc, and fails only when it runs.
find_file(slepc_header slepcconf.h PATHS "${slepc_prefix}/include" NO_CACHE NO_DEFAULT_PATH)
if(slepc_header)
  file(STRINGS "${slepc_header}" slepc_base REGEX "^#define SLEPC_PETSC_(DIR|ARCH) ")
  list(TRANSFORM slepc_base REPLACE "^.*\"(.*)\".*$" "\\1")
  list(JOIN slepc_base / slepc_base)
  if(EXISTS "${slepc_base}/include/petscconf.h")
    file(READ "${slepc_base}/include/petscconf.h" slepc_base_configuration)
    if(NOT slepc_base_configuration STREQUAL petsc_configuration)
      message(FATAL_ERROR "The SLEPc in ${slepc_prefix} was built on another PETSc, ${slepc_base}. "
                          "Set SLEPC_DIR to the SLEPc that was built on ${petsc_prefix}.")
    endif()
  endif()
endif()

function(newtonpod_petsc_defines result macro)
  if(petsc_configuration MATCHES "#define PETSC_${macro} ")
    set(${result} ON PARENT_SCOPE)
  else()
    set(${result} OFF PARENT_SCOPE)
  endif()
endfunction()

function(newtonpod_petsc_variable result name)
  set(value "")
  if(EXISTS "${petsc_variables}")
    file(STRINGS "${petsc_variables}" value REGEX "^${name} *=" LIMIT_COUNT 1)
    string(REGEX REPLACE "^${name} *= *" "" value "${value}")
    separate_arguments(value UNIX_COMMAND "${value}")
  endif()
  set(${result} "${value}" PARENT_SCOPE)
endfunction()

newtonpod_petsc_defines(NEWTONPOD_PETSC_COMPLEX USE_COMPLEX)
newtonpod_petsc_defines(NEWTONPOD_PETSC_SERIAL HAVE_MPIUNI)
newtonpod_petsc_defines(petsc_double USE_REAL_DOUBLE)
newtonpod_petsc_defines(petsc_hdf5 HAVE_HDF5)

# A PETSc configured --with-cxx=0 leaves out what its headers need under C++.
foreach(definition FUNCTION_NAME_CXX=__func__ CXX_RESTRICT=__restrict)
  string(REGEX REPLACE "=.*" "" macro ${definition})
  newtonpod_petsc_defines(defined ${macro})
  if(NOT defined)
    target_compile_definitions(newtonpod::petsc INTERFACE PETSC_${definition})
  endif()
endforeach()

# The MPI that was found for another PETSc must not be kept.
if(PROJECT_IS_TOP_LEVEL AND DEFINED NEWTONPOD_LAST_PETSC AND NOT NEWTONPOD_LAST_PETSC STREQUAL petsc_header)
  get_directory_property(cached CACHE_VARIABLES)
  list(FILTER cached INCLUDE REGEX "^MPI")
  foreach(name IN LISTS cached)
    unset(${name} CACHE)
  endforeach()
endif()
set(NEWTONPOD_LAST_PETSC "${petsc_header}" CACHE INTERNAL "")

# PETSc leaves MPI's flags to its compiler wrapper, so that wrapper is the one to ask for them.
if(NOT NEWTONPOD_PETSC_SERIAL)
  newtonpod_pkg_config(petsc_compiler petsc --variable=ccompiler)
  list(GET petsc_compiler 0 petsc_compiler)
  if(petsc_compiler MATCHES "mpi[^/]*$")
    find_program(MPI_C_COMPILER ${petsc_compiler})
  endif()
  find_package(MPI REQUIRED COMPONENTS C)
  target_include_directories(newtonpod::petsc INTERFACE ${MPI_C_INCLUDE_DIRS})
  target_link_libraries(newtonpod::petsc INTERFACE ${MPI_C_LIBRARIES})
  target_compile_definitions(newtonpod::petsc INTERFACE OMPI_SKIP_MPICXX=1 MPICH_SKIP_MPICXX=1)
endif()
if(UNIX)
  target_link_libraries(newtonpod::petsc INTERFACE m)
endif()

# PETSc accepts only a parallel HDF5 when it has MPI.
set(NEWTONPOD_HAVE_RESERVOIR OFF)
if(NEWTONPOD_EXAMPLES AND petsc_hdf5 AND petsc_double AND NOT NEWTONPOD_PETSC_COMPLEX AND NOT NEWTONPOD_PETSC_SERIAL)
  set(NEWTONPOD_HAVE_RESERVOIR ON)
  newtonpod_petsc_variable(hdf5_includes HDF5_INCLUDE)
  newtonpod_petsc_variable(hdf5_libraries HDF5_LIB)
  newtonpod_import(newtonpod::hdf5 ${hdf5_includes} ${hdf5_libraries})
  target_link_libraries(newtonpod::hdf5 INTERFACE newtonpod::petsc)
endif()
