add_library(newtonpod_test_support STATIC gtest_main.cpp)
target_include_directories(newtonpod_test_support PUBLIC "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(newtonpod_test_support PUBLIC newtonpod::petsc GTest::gtest GTest::gmock)

# Tests that fail on purpose, to show that main() reports them. CTest reaches them only through test_harness.py.
add_executable(failing_tests failing_tests.cpp)
target_link_libraries(failing_tests PRIVATE newtonpod_test_support)
set_target_properties(failing_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
newtonpod_add_pytest(harness test_harness.py)
