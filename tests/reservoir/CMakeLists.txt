newtonpod_add_gtest(reservoir_physics SOURCES flow_test.cpp fluid_test.cpp LIBRARIES reservoir_model RANKS 1 3)

foreach(topic analytic arguments decks files format_1 input long solvers)
  newtonpod_add_pytest(reservoir_${topic} test_${topic}.py)
endforeach()
