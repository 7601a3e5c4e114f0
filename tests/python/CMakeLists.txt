# Tests of the Python package on this build's library. To test a package that pip installed: python -m pytest tests/python

newtonpod_link_python_package("${PROJECT_BINARY_DIR}/python")

# A conda environment has its petsc4py in an interpreter of its own.
if(EXISTS "${NEWTONPOD_PETSC_PREFIX}/bin/python3")
  set(NEWTONPOD_PYTHON "${NEWTONPOD_PETSC_PREFIX}/bin/python3")
endif()

foreach(topic import launcher solvers)
  newtonpod_add_pytest(python_${topic} test_${topic}.py)
  # Debian's Python chooses its petsc4py by PETSC_DIR.
  set_property(TEST python_${topic} APPEND PROPERTY ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python:$ENV{PYTHONPATH}"
                                                                "PETSC_DIR=${PETSC_DIR}" "PETSC_ARCH=${PETSC_ARCH}")
endforeach()
