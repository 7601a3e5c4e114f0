# Black-box tests of the SNES type. They see only the public header, and take newtonls as the oracle.

add_library(newtonpod_test_problems STATIC harness/tools.cpp harness/problem.cpp harness/solver.cpp harness/stepper.cpp)
target_include_directories(newtonpod_test_problems PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(newtonpod_test_problems PUBLIC newtonpod newtonpod_test_support)

newtonpod_add_gtest(
  snes_tests
  SOURCES callbacks.cpp convergence.cpp economy.cpp everywhere.cpp failures.cpp grids.cpp layouts.cpp line_search.cpp
          operators.cpp random_sequences.cpp reasons.cpp ritschel.cpp set_up.cpp settings.cpp time_stepping.cpp
          user_settings.cpp window.cpp
  LIBRARIES newtonpod_test_problems
  RANKS 1 2 3)

add_executable(snes_test_host host.c)
target_link_libraries(snes_test_host PRIVATE newtonpod::slepc)
add_dependencies(snes_test_host newtonpod)
set_target_properties(snes_test_host PROPERTIES OUTPUT_NAME host RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
newtonpod_add_pytest(command_line test_command_line.py)
newtonpod_add_pytest(loading test_loading.py)
# Only Debian has several builds of PETSc that can meet in one process.
if(NOT NEWTONPOD_PETSC_PREFIX MATCHES "^/usr/lib/petscdir/")
  set_property(TEST loading APPEND PROPERTY ENVIRONMENT "PYTEST_ADDOPTS=-k 'not other_debian_builds'")
endif()
