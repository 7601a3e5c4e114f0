add_subdirectory(rock)

# Everything but main(), so that the tests can link it.
add_library(reservoir_model STATIC
            fluid/peng_robinson.cpp fluid/viscosity.cpp
            flow/cpr.cpp flow/flow.cpp flow/grid.cpp flow/jacobian.cpp flow/wells.cpp
            output/checkpoint.cpp output/hdf5_file.cpp output/results.cpp
            run/arguments.cpp run/command_line.cpp run/failure.cpp run/file_names.cpp run/help.cpp
            run/mass_balance.cpp run/pressure_correction.cpp run/report.cpp run/settings.cpp run/simulate.cpp
            run/simulation.cpp run/step_control.cpp run/tolerance.cpp)
target_include_directories(reservoir_model PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(reservoir_model PUBLIC reservoir_rock reservoir_xdmf newtonpod newtonpod::hdf5)
# No function that passes a vector register crosses a library boundary, so the note on that ABI does not apply.
target_compile_options(reservoir_model PUBLIC -Wno-psabi)
# Without traps the compiler may turn the cell loops' branches into vector selections. No result changes.
target_compile_options(reservoir_model PRIVATE -fno-trapping-math)

add_executable(reservoir main.cpp)
target_link_libraries(reservoir PRIVATE reservoir_model)
install(TARGETS reservoir)

if(PROJECT_IS_TOP_LEVEL)
  # On all of the 60 x 220 cells, newtonls with PETSc's default linear solver takes half a minute by itself.
  add_custom_target(run
                    COMMAND ${CMAKE_COMMAND} -E env PART=60,60,1 sh "${CMAKE_CURRENT_SOURCE_DIR}/compare_solvers.sh"
                            "${PROJECT_BINARY_DIR}/run" ${NEWTONPOD_MPIEXEC} -n 2 $<TARGET_FILE:reservoir>
                    USES_TERMINAL VERBATIM)
endif()
