# Black-box tests of the KSP type, on the problems in ../snes/harness.

newtonpod_add_gtest(
  ksp_tests
  SOURCES economy.cpp hosts.cpp linear_solver.cpp methods.cpp random_systems.cpp sequences.cpp settings.cpp
  LIBRARIES newtonpod_test_problems
  RANKS 1 2 3)
