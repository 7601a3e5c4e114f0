if(NOT TARGET measured)
  add_custom_target(counts COMMAND ${CMAKE_COMMAND} -E echo "The counts need Linux and the reservoir example."
                    COMMAND ${CMAKE_COMMAND} -E false VERBATIM)
  return()
endif()

add_executable(lattice lattice.c)
set_target_properties(lattice PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(lattice PRIVATE newtonpod::petsc m)

add_custom_target(counts
                  COMMAND ${CMAKE_COMMAND} -E env "NEWTONPOD_BUILD_DIR=${PROJECT_BINARY_DIR}"
                          "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests" ${NEWTONPOD_PYTHON} -B -m counts
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
add_dependencies(counts newtonpod reservoir probe measured random_sequence linear_sequence heated_wall lattice)

if(NEWTONPOD_TESTS)
  newtonpod_add_pytest(counts test_counts.py)
endif()
