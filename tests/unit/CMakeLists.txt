# Tests of the library's inner parts, which the shared library does not export.

newtonpod_add_gtest(
  unit_tests
  SOURCES backoff.cpp coarse_level.cpp cost.cpp forecast.cpp product.cpp window.cpp
  LIBRARIES newtonpod_objects
  RANKS 1 3)

newtonpod_add_pytest(layers test_layers.py)
