# Black-box tests of the full linear solves, by their counts. They see only the public header.

newtonpod_add_gtest(
  linear_tests
  SOURCES coarse.cpp ksp_type.cpp lifetime.cpp plate.cpp
  LIBRARIES newtonpod_test_problems
  RANKS 1 2 3)
