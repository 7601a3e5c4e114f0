# The probe needs LD_PRELOAD, and most of PETSc's examples are written for real scalars.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux OR NEWTONPOD_PETSC_COMPLEX)
  add_custom_target(sweep COMMAND ${CMAKE_COMMAND} -E echo "The sweep needs Linux and a PETSc with real scalars."
                    COMMAND ${CMAKE_COMMAND} -E false VERBATIM)
  return()
endif()

add_library(probe MODULE ../support/probe.c)
set_target_properties(probe PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}" C_VISIBILITY_PRESET default)
target_link_libraries(probe PRIVATE newtonpod::petsc ${CMAKE_DL_LIBS} m)

add_custom_target(sweep
                  COMMAND ${CMAKE_COMMAND} -E env "NEWTONPOD_BUILD_DIR=${PROJECT_BINARY_DIR}"
                          "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests" ${NEWTONPOD_PYTHON} -B -m sweep
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
add_dependencies(sweep newtonpod probe)

if(NEWTONPOD_TESTS)
  newtonpod_add_pytest(sweep test_sweep.py)
endif()
