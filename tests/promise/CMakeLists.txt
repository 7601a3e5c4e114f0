# Black-box tests of the promise: every field is right, in any units. They see only the public header.

# The models and their host are apart from the tests, so that they are optimised.
add_library(newtonpod_promise_models STATIC coupled.cpp host.cpp judge.cpp models.cpp system.cpp undamped.cpp)
target_include_directories(newtonpod_promise_models PUBLIC "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(newtonpod_promise_models PUBLIC newtonpod_test_problems)

newtonpod_add_gtest(
  promise_tests
  SOURCES any_units.cpp cases.cpp linear.cpp
  LIBRARIES newtonpod_promise_models
  RANKS 1 2 3)
