# A front for CMake.
BUILD_DIR ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MAKEFLAGS += --no-print-directory

.PHONY: all test run bench
all:
	cmake -S . -B $(BUILD_DIR) $(CMAKE_ARGS)
	cmake --build $(BUILD_DIR) -j $(JOBS)
test: all
	ctest --test-dir $(BUILD_DIR) --output-on-failure -j $(JOBS)
run bench: all
	BENCH_ARGS='$(ARGS)' cmake --build $(BUILD_DIR) --target $@
