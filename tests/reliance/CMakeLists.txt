# Black-box tests of what programs rely on in Newton's step, beyond a small residual. They see only the public header.

# The models and their host are apart from the tests, so that they are optimised.
add_library(newtonpod_reliance_models STATIC branch.cpp contest.cpp plates.cpp program.cpp species.cpp)
target_link_libraries(newtonpod_reliance_models PUBLIC newtonpod_promise_models)

newtonpod_add_gtest(
  reliance_tests
  SOURCES continuation.cpp held_rows.cpp iteration_count.cpp ksp_hooks.cpp long_runs.cpp shells.cpp small_values.cpp
          solver_as_left.cpp verdicts.cpp writing_callback.cpp
  LIBRARIES newtonpod_reliance_models
  RANKS 1 2 3)
