# Tests of the library's inner parts, which the shared library does not export.

newtonpod_add_gtest(
  unit_tests
  SOURCES account.cpp backoff.cpp coarse_level.cpp cost.cpp criterion.cpp forecast.cpp groups.cpp product.cpp ranks.cpp
          trials.cpp window.cpp
  LIBRARIES newtonpod_objects
  RANKS 1 3)
newtonpod_add_gtest(memory_tests SOURCES memory.cpp LIBRARIES newtonpod_objects RANKS 1 2)

if(NOT NEWTONPOD_PETSC_SERIAL)
  # Five ranks give the trees of the groups a third round, and ranks that only pass values on.
  add_test(NAME unit_tests.groups COMMAND ${MPIEXEC_EXECUTABLE} -n 5 $<TARGET_FILE:unit_tests> --gtest_filter=Groups*)
  newtonpod_set_test_properties(unit_tests.groups 2)
  # OpenBLAS takes the second rank for a processor without fused multiply-add.
  set(same_bits $<TARGET_FILE:unit_tests> --gtest_filter=ManyRanks.*)
  add_test(NAME unit_tests.mixed COMMAND ${MPIEXEC_EXECUTABLE} -n 1 ${same_bits} : -n 1 env OPENBLAS_CORETYPE=Nehalem
                                         ${same_bits})
  newtonpod_set_test_properties(unit_tests.mixed 2)
endif()

newtonpod_add_pytest(layers test_layers.py)
