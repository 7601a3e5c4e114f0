# Black-box tests of -snes_newtonpod_verify.

newtonpod_add_gtest(
  verify_tests
  SOURCES alarms.cpp reports.cpp sizes.cpp
  LIBRARIES newtonpod_promise_models)

# The other alarms take long on two ranks, and add nothing there.
if(NOT NEWTONPOD_PETSC_SERIAL)
  add_test(NAME verify_tests.np2 COMMAND ${MPIEXEC_EXECUTABLE} -n 2 $<TARGET_FILE:verify_tests>
                                         --gtest_filter=Verify.*:Sizes.*:*.Glue:*ZeroOrNoise)
  newtonpod_set_test_properties(verify_tests.np2 2)
endif()
