# A kind of step is one file, which puts itself on the ladder.
file(GLOB steps CONFIGURE_DEPENDS newton/steps/*.cpp)

# The unit tests link the objects, since the shared library exports only the C API.
add_library(
  newtonpod_objects OBJECT
  basis/pod.cpp
  basis/small.cpp
  basis/tall.cpp
  basis/window.cpp
  host/ksp.cpp
  host/ksp_type.cpp
  host/left_ksp.cpp
  host/line_search.cpp
  host/load_check.cpp
  host/matrix.cpp
  host/method_keeper.cpp
  host/newtonls.cpp
  host/pc.cpp
  host/rehearsal.cpp
  host/pc_parts.cpp
  host/rows.cpp
  host/snes.cpp
  host/snes_type.cpp
  host/state.cpp
  host/zero_pivot.cpp
  ksp/aided_solve.cpp
  ksp/api.cpp
  ksp/method.cpp
  ksp/solver.cpp
  ksp/subspace.cpp
  ksp/type.cpp
  linear/coarse/aids.cpp
  linear/coarse/eligibility.cpp
  linear/coarse/factors.cpp
  linear/coarse/galerkin.cpp
  linear/coarse/level.cpp
  linear/coarse/nodes.cpp
  linear/coarse/patches.cpp
  linear/coarse/race.cpp
  linear/coarse/trials.cpp
  linear/cost.cpp
  linear/factor_size.cpp
  linear/gcr.cpp
  linear/linear_solver.cpp
  linear/preconditioner.cpp
  linear/weighted_system.cpp
  newton/accuracy.cpp
  newton/adaptive.cpp
  newton/books.cpp
  newton/constraints.cpp
  newton/criterion.cpp
  newton/ending.cpp
  newton/forecast.cpp
  newton/handover.cpp
  newton/history.cpp
  newton/iteration.cpp
  newton/jacobian.cpp
  newton/journal.cpp
  newton/ledger.cpp
  newton/model.cpp
  newton/newton_count.cpp
  newton/policy.cpp
  newton/reasons.cpp
  newton/ritschel.cpp
  newton/spot_check.cpp
  newton/step.cpp
  newton/step_error.cpp
  ${steps}
  plugin/everywhere.cpp
  plugin/package.cpp
  plugin/unused.cpp
  projection/halo.cpp
  projection/kernels.cpp
  projection/product.cpp
  projection/projection.cpp
  projection/small_solver.cpp
  scale/balance.cpp
  scale/groups.cpp
  scale/labels.cpp
  scale/norm.cpp
  scale/scales.cpp
  scale/sizes.cpp
  snes/api.cpp
  snes/options.cpp
  snes/plain.cpp
  snes/type.cpp
  snes/verify/api.cpp
  snes/verify/fields.cpp
  snes/verify/findings.cpp
  snes/verify/gaps.cpp
  snes/verify/kept_system.cpp
  snes/verify/matrix_copy.cpp
  snes/verify/rival.cpp
  snes/verify/verifier.cpp
  snes/verify/yardstick.cpp
  support/options.cpp
  support/package.cpp
  support/room.cpp)
target_include_directories(newtonpod_objects PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
# The BLAS and LAPACK must be PETSc's own, whose integer size and symbol names its headers describe.
newtonpod_petsc_variable(blas_flags BLASLAPACK_LIB)
newtonpod_import(newtonpod::blas ${blas_flags})
target_link_libraries(newtonpod_objects PUBLIC newtonpod::slepc newtonpod::blas ${CMAKE_DL_LIBS})
target_precompile_headers(newtonpod_objects PRIVATE host/compat.hpp <petscts.h> <algorithm> <functional> <deque> <vector>)
set_target_properties(newtonpod_objects PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
# Strict ISO C++ would keep the kernels from using fused multiply-add.
set_source_files_properties(projection/kernels.cpp PROPERTIES COMPILE_OPTIONS "-O3;-ffp-contract=fast"
                                                              SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)

add_library(newtonpod SHARED $<TARGET_OBJECTS:newtonpod_objects>)
target_include_directories(newtonpod PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_link_libraries(newtonpod PUBLIC "$<BUILD_INTERFACE:newtonpod::petsc>" PRIVATE newtonpod::slepc newtonpod::blas
                                                                             ${CMAKE_DL_LIBS})
