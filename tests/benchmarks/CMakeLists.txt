# The benchmark reads a child's CPU clock and peak memory as Linux reports them.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux OR NOT TARGET newtonpod OR NOT TARGET reservoir)
  add_custom_target(bench COMMAND ${CMAKE_COMMAND} -E echo "The benchmark needs Linux and the reservoir example."
                    COMMAND ${CMAKE_COMMAND} -E false VERBATIM)
  return()
endif()

set(programs measured random_sequence linear_sequence heated_wall)
foreach(program IN LISTS programs)
  add_executable(${program} programs/${program}.c)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endforeach()
target_link_libraries(random_sequence PRIVATE newtonpod::petsc m)
target_link_libraries(linear_sequence PRIVATE newtonpod::petsc m)
target_link_libraries(heated_wall PRIVATE newtonpod::petsc m)
add_executable(product_speed programs/product_speed.cpp)
set_target_properties(product_speed PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(product_speed PRIVATE newtonpod_objects)

add_custom_target(bench
                  COMMAND ${CMAKE_COMMAND} -E env "NEWTONPOD_BUILD_DIR=${PROJECT_BINARY_DIR}"
                          "NEWTONPOD_DEFAULT_DATA=${NEWTONPOD_DATA}" "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests"
                          ${NEWTONPOD_PYTHON} -B -m benchmarks
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
add_dependencies(bench newtonpod reservoir probe ${programs})

if(NEWTONPOD_TESTS)
  newtonpod_add_pytest(benchmarks test_benchmarks.py)
endif()
