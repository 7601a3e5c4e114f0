# Functions that register tests. Each test gets its folder's name as a CTest label: `ctest -L snes`.

if(DEFINED ENV{NEWTONPOD_DATA})
  set(default_data "$ENV{NEWTONPOD_DATA}")
else()
  get_filename_component(default_data "${PROJECT_SOURCE_DIR}/../shared/data" ABSOLUTE)
endif()
set(NEWTONPOD_DATA "${default_data}" CACHE PATH "Rock data that is not shipped; tests that need it skip without it")

# Tests run side by side. So a rank that waits must give up its core, and each test needs its own folder for Open MPI,
# where one job's clean-up would otherwise race with another's start.
function(newtonpod_set_test_properties test processors)
  get_filename_component(label "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  set(environment ${NEWTONPOD_MPI_ENVIRONMENT} OMPI_MCA_mpi_yield_when_idle=1 PYTHONDONTWRITEBYTECODE=1 GTEST_COLOR=no
                  "OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/Testing/mpi/${test}"
                  "NEWTONPOD_BUILD_DIR=${PROJECT_BINARY_DIR}" "NEWTONPOD_DATA=${NEWTONPOD_DATA}")
  set_tests_properties(${test} PROPERTIES ENVIRONMENT "${environment}" LABELS ${label} TIMEOUT 900
                                          PROCESSORS ${processors})
endfunction()

# newtonpod_add_gtest(NAME SOURCES file... [LIBRARIES target...] [RANKS count...])
#
# Builds the program NAME in <build>/tests/<folder>/ and adds the test NAME.np<count> for each count (default: 1).
# Its main() is tests/support/gtest_main.cpp, and "support/petsc_test.h" has the assertions. GoogleMock is linked too.
# The files are compiled several at a time, so their local names must differ.
function(newtonpod_add_gtest name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;RANKS")
  if(NOT arg_RANKS OR NEWTONPOD_PETSC_SERIAL)
    set(arg_RANKS 1)
  endif()
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE newtonpod_test_support ${arg_LIBRARIES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  # GoogleTest's headers take longer to compile than most tests, and optimising its macros takes longer than it saves.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON)
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-O0>)
  foreach(ranks IN LISTS arg_RANKS)
    add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:${name}>)
    newtonpod_set_test_properties(${name}.np${ranks} ${ranks})
  endforeach()
endfunction()

# newtonpod_add_pytest(NAME FILE)
#
# Adds the test NAME, which runs pytest on FILE. tests/conftest.py has the fixtures.
function(newtonpod_add_pytest name file)
  get_filename_component(file "${file}" ABSOLUTE)
  add_test(NAME ${name} COMMAND ${NEWTONPOD_PYTHON} -m pytest -q -rfEs -p no:cacheprovider "${file}")
  newtonpod_set_test_properties(${name} 1)
endfunction()
