# The Python package: the modules in python/newtonpod, the shared library, and a record of the PETSc that it needs.

# Points the search in Dependencies.cmake at the PETSc of the petsc4py that pip's interpreter sees.
function(newtonpod_use_petsc_of_petsc4py)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  execute_process(COMMAND "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/python/locate_petsc.py"
                  OUTPUT_VARIABLE locations ERROR_VARIABLE complaint RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "${complaint}")
  endif()
  set(names PETSC_DIR PETSC_ARCH SLEPC_DIR)
  foreach(name location IN ZIP_LISTS names locations)
    set(${name} "${location}" CACHE STRING "Taken from petsc4py" FORCE)
  endforeach()
  # An environment that is not activated has its MPI compiler wrapper here, and another one on PATH.
  set(CMAKE_PROGRAM_PATH "${PETSC_DIR}/${PETSC_ARCH}/bin" ${CMAKE_PROGRAM_PATH} PARENT_SCOPE)
endfunction()

# The package compares this record with petsc4py's PETSc before it loads the library.
function(newtonpod_write_build_record file)
  newtonpod_petsc_defines(wide_indices USE_64BIT_INDICES)
  newtonpod_petsc_defines(single_precision USE_REAL_SINGLE)
  file(GENERATE OUTPUT "${file}" CONTENT "{
  \"version\": \"${PROJECT_VERSION}\",
  \"library\": \"$<TARGET_LINKER_FILE_NAME:newtonpod>\",
  \"petsc_prefix\": \"${NEWTONPOD_PETSC_PREFIX}\",
  \"petsc_version\": \"${NEWTONPOD_PETSC_VERSION}\",
  \"scalars\": \"$<IF:$<BOOL:${NEWTONPOD_PETSC_COMPLEX}>,complex,real>\",
  \"real_bits\": $<IF:$<BOOL:${single_precision}>,32,64>,
  \"index_bits\": $<IF:$<BOOL:${wide_indices}>,64,32>
}\n")
endfunction()

# What goes into a wheel, besides the modules, which the build backend adds.
function(newtonpod_install_wheel)
  # A wheel cannot hold symbolic links, so the library gets a single name.
  set_property(TARGET newtonpod PROPERTY VERSION)
  set_property(TARGET newtonpod PROPERTY SOVERSION)
  # CMake would leave these out for an environment that lies inside the checkout.
  set(search_path "${NEWTONPOD_PETSC_PREFIX}/lib" "${slepc_prefix}/lib")
  # In a conda environment, the libraries are those above lib/pythonX.Y/site-packages/newtonpod, wherever it was built.
  if(EXISTS "${NEWTONPOD_PETSC_PREFIX}/conda-meta")
    set(search_path "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/../../..")
  endif()
  set_property(TARGET newtonpod PROPERTY INSTALL_RPATH ${search_path})
  install(TARGETS newtonpod LIBRARY DESTINATION newtonpod)
  newtonpod_write_build_record("${PROJECT_BINARY_DIR}/build.json")
  install(FILES "${PROJECT_BINARY_DIR}/build.json" DESTINATION newtonpod)
endfunction()

# The same package in `folder`, made of links to the sources and to the library of this build.
function(newtonpod_link_python_package folder)
  file(REMOVE_RECURSE "${folder}/newtonpod")
  file(MAKE_DIRECTORY "${folder}/newtonpod")
  file(GLOB files CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/python/newtonpod/*.*")
  foreach(file IN LISTS files ITEMS "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/libnewtonpod${CMAKE_SHARED_LIBRARY_SUFFIX}")
    get_filename_component(name "${file}" NAME)
    file(CREATE_LINK "${file}" "${folder}/newtonpod/${name}" SYMBOLIC)
  endforeach()
  newtonpod_write_build_record("${folder}/newtonpod/build.json")
endfunction()
