# How tests, benchmarks and `make run` start programs on this machine.
#
#   NEWTONPOD_MPIEXEC           a command to which `-n RANKS PROGRAM` is added; it sets the environment below
#   NEWTONPOD_MPI_ENVIRONMENT   NAME=VALUE pairs that let Open MPI run as root and on more ranks than cores
#   NEWTONPOD_PYTHON            an interpreter that has NumPy, if there is one

set(NEWTONPOD_MPI_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none
    # All ranks share one machine. Not probing for networks saves most of the start-up time.
    OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader
    OPENBLAS_NUM_THREADS=1
    OMP_NUM_THREADS=1)

newtonpod_petsc_variable(petsc_mpiexec MPIEXEC)
if(petsc_mpiexec)
  list(GET petsc_mpiexec 0 petsc_mpiexec)
endif()
if(NEWTONPOD_PETSC_SERIAL)
  set(MPIEXEC_EXECUTABLE "${NEWTONPOD_PETSC_PREFIX}/lib/petsc/bin/petsc-mpiexec.uni")
elseif(IS_ABSOLUTE "${petsc_mpiexec}" AND EXISTS "${petsc_mpiexec}")
  set(MPIEXEC_EXECUTABLE "${petsc_mpiexec}")
endif()
set(NEWTONPOD_MPIEXEC ${CMAKE_COMMAND} -E env ${NEWTONPOD_MPI_ENVIRONMENT} ${MPIEXEC_EXECUTABLE})

# A distribution's modules belong to its own interpreter, which need not be the first on PATH.
if(NOT NEWTONPOD_PYTHON)
  foreach(candidate /usr/bin/python3 python3)
    execute_process(COMMAND ${candidate} -c "import numpy, sys; print(sys.executable, end='')"
                    OUTPUT_VARIABLE interpreter RESULT_VARIABLE failed ERROR_QUIET)
    if(NOT failed)
      set(NEWTONPOD_PYTHON "${interpreter}" CACHE FILEPATH "Python for the tests and benchmarks" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT NEWTONPOD_PYTHON)
  set(NEWTONPOD_PYTHON python3)
endif()

# The same facts for Python, which reads them through tests/support/harness.py.
if(PROJECT_IS_TOP_LEVEL)
  list(JOIN NEWTONPOD_MPI_ENVIRONMENT "\", \"" environment_json)
  configure_file(cmake/harness.json.in harness.json @ONLY)
endif()
