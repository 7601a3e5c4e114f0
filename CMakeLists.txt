cmake_minimum_required(VERSION 3.21)

# The public header is the one place that states the version.
file(STRINGS include/newtonpod.h version_lines REGEX "^#define NEWTONPOD_VERSION_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" version_parts "${version_lines}")
list(JOIN version_parts . version)
project(NewtonPOD VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "PETSc solvers for sequences of related nonlinear and linear systems")

option(NEWTONPOD_EXAMPLES "Build the examples, the reservoir simulator among them" ${PROJECT_IS_TOP_LEVEL})
option(NEWTONPOD_TESTS "Build the tests, which need GoogleTest and pytest" ${PROJECT_IS_TOP_LEVEL})
option(NEWTONPOD_WERROR "Treat compiler warnings as errors" OFF)
option(NEWTONPOD_WHEEL "Build the Python package, on the PETSc of petsc4py; pip sets this" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(CompilerSettings)
include(PythonPackage)
if(NEWTONPOD_WHEEL)
  newtonpod_use_petsc_of_petsc4py()
endif()
include(Dependencies)
include(Launchers)
include(TestHelpers)

add_subdirectory(src)
include(LibraryInterface)

if(NEWTONPOD_EXAMPLES)
  add_subdirectory(examples)
  if(NEWTONPOD_HAVE_RESERVOIR)
    add_subdirectory(examples/reservoir)
  else()
    message(STATUS "The reservoir example is left out: it needs a PETSc with real double scalars and parallel HDF5")
  endif()
endif()

if(NEWTONPOD_WHEEL)
  newtonpod_install_wheel()
else()
  include(Install)
endif()

if(NEWTONPOD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(PROJECT_IS_TOP_LEVEL AND NEWTONPOD_EXAMPLES)
  add_subdirectory(tests/sweep)
endif()
if(PROJECT_IS_TOP_LEVEL AND NEWTONPOD_HAVE_RESERVOIR)
  add_subdirectory(tests/benchmarks)
endif()
