# A front for CMake. docs/install.md describes the targets and the settings.
BUILD_DIR ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MAKEFLAGS += --no-print-directory

# CMake remembers where PETSc is, so `sudo make install` needs no environment.
locations = $(foreach name,PETSC_DIR PETSC_ARCH SLEPC_DIR,$(if $($(name)),'-D$(name)=$($(name))'))
# The tests' own dependencies are not asked for until `make test`.
first_time = $(if $(wildcard $(BUILD_DIR)/CMakeCache.txt),,-DNEWTONPOD_TESTS=OFF)
configure = cmake -S . -B '$(BUILD_DIR)' $(first_time) $(locations) $(CMAKE_ARGS)
compile = cmake --build '$(BUILD_DIR)' -j $(JOBS)
provide = @scripts/install-packages.sh
# A build folder that has found its PETSc needs no other.
build_needs = $(if $(wildcard $(BUILD_DIR)/harness.json),,build)

.PHONY: all run test bench counts sweep install package format clean
.NOTPARALLEL:

all:
	$(provide) $(build_needs)
	$(configure)
	$(compile)

run:
	$(provide) $(build_needs)
	$(configure)
	$(compile) --target run

test:
	$(provide) $(build_needs) test
	$(configure) -DNEWTONPOD_TESTS=ON
	$(compile)
	ctest --test-dir '$(BUILD_DIR)' -j $(JOBS) --output-on-failure --no-tests=error $(CTEST_ARGS)

# The scripts read BENCH_ARGS, COUNTS_ARGS and SWEEP_ARGS from the environment, where make puts them.
bench counts sweep:
	$(provide) $(build_needs) bench
	$(configure)
	$(compile) --target $@

install: all
	cmake --install '$(BUILD_DIR)' --prefix '$(PREFIX)'

package: all
	$(provide) package
	cpack --config '$(BUILD_DIR)/CPackConfig.cmake' -B '$(BUILD_DIR)'

format:
	$(provide) format
	git ls-files -z --cached --others --exclude-standard '*.c' '*.cpp' '*.h' '*.hpp' | xargs -0 clang-format -i

clean:
	if [ -f '$(BUILD_DIR)/CMakeCache.txt' ] && [ ! -f '$(BUILD_DIR)/CMakeLists.txt' ]; then rm -r '$(BUILD_DIR)'; fi
