# The readers and the synthetic field need neither PETSc nor MPI, so the fuzzer can build them on their own.
add_library(reservoir_rock_core STATIC
            arrays.cpp corner_points.cpp decoder.cpp eclipse.cpp field.cpp files.cpp finish.cpp geometry.cpp includes.cpp
            keywords.cpp lexer.cpp operations.cpp reader.cpp record.cpp refusals.cpp sections.cpp skipping.cpp
            synthetic.cpp)
target_include_directories(reservoir_rock_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")

add_library(reservoir_rock STATIC options.cpp rock.cpp)
target_link_libraries(reservoir_rock PUBLIC reservoir_rock_core newtonpod::petsc)

add_library(reservoir_xdmf STATIC ../xdmf.cpp)
target_include_directories(reservoir_xdmf PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(reservoir_xdmf PRIVATE newtonpod::hdf5)

configure_file(../plot.py "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/reservoir-plot" COPYONLY)
install(PROGRAMS ../plot.py TYPE BIN RENAME reservoir-plot)
