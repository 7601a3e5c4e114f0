// The ways in which a host can supply its Jacobian, its preconditioner and its right-hand side.
#include "harness/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>

using namespace harness;

using Operators = EachAlgorithm;
FOR_EACH_ALGORITHM(Operators);

TEST_P(Operators, ApproximateJacobian)
{
  for (const PetscReal factor : {0.6, 2.0}) {
    problem.slope = [factor](PetscScalar x) { return factor * 3.0 * x * x; };
    EXPECT_GT(compareWithNewton("").reduced_steps, 0) << factor;
  }
}

TEST_P(Operators, MatrixFree)
{
  EXPECT_GT(compareWithNewton("-snes_mf -ksp_gmres_restart 70").reduced_steps, 0);
}

TEST_P(Operators, MatrixFreeOperatorWithARoughPreconditioner)
{
  problem.slope = [](PetscScalar) { return 1; };
  expectAccelerated("-snes_mf_operator");
}

TEST_P(Operators, FiniteDifferences)
{
  expectAccelerated("-snes_fd_color");
  EXPECT_GT(compareWithNewton("-snes_fd" + directSolver()).reduced_steps, 0);
}

TEST_P(Operators, OtherMatrixFormats)
{
  for (const char *type : {MATBAIJ, MATDENSE}) {
    SCOPED_TRACE(type);
    Owned<Mat> converted;
    expectAccelerated("-pc_type jacobi -ksp_gmres_restart 70", [&](Solver &solver) {
      if (converted == nullptr) ok(MatConvert(solver.matrix, type, MAT_INITIAL_MATRIX, converted.out()));
      ok(SNESSetJacobian(solver.snes, converted, solver.matrix, Solver::formJacobian, &solver));
      solver.afterJacobian = [&](Vec) { ok(MatCopy(solver.matrix, converted, DIFFERENT_NONZERO_PATTERN)); };
    });
  }
}

TEST_P(Operators, ShellThatCanOnlyMultiply)
{
  expectAccelerated("", [](Solver &solver) {
    const Owned<Mat> shell = shellOf(solver.matrix);
    ok(SNESSetJacobian(solver.snes, shell, solver.matrix, Solver::formJacobian, &solver));
  });
}

// Under preonly and the basic line search, newtonls never multiplies by the operator.
TEST_P(Operators, PlaceholderThatIsNeverAssembled)
{
  compareWithNewton(directSolver() + "-snes_linesearch_type basic", [](Solver &solver) {
    Owned<Mat> placeholder;
    const PetscInt rows = get(VecGetLocalSize, solver.x);
    ok(MatCreateAIJ(solver.problem->comm(), rows, rows, PETSC_DECIDE, PETSC_DECIDE, 1, nullptr, 0, nullptr,
                    placeholder.out()));
    const auto fill = [](SNES snes, Vec point, Mat, Mat matrix, void *context) {
      return Solver::formJacobian(snes, point, matrix, matrix, context);
    };
    ok(SNESSetJacobian(solver.snes, placeholder, solver.matrix, fill, &solver));
  });
}

TEST_P(Operators, FieldSplit)
{
  problem = Problem(evenChain());
  for (const char *type : {"multiplicative", "schur"})
    expectAccelerated(std::string("-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_block_size 2 "
                                  "-pc_fieldsplit_type ") +
                      type);
}

TEST_P(Operators, OtherLinearSolvers)
{
  for (const char *options :
       {"-pc_type gamg", "-pc_type asm", "-ksp_type richardson -pc_type redundant", "-ksp_type gcr", "-ksp_type lgmres",
        "-ksp_guess_type pod", "-ksp_guess_type fischer", "-ksp_initial_guess_nonzero", "-ksp_knoll",
        "-ksp_pc_side right", "-ksp_max_it 3 -ksp_converged_maxits", "-ksp_max_it 3 -snes_max_linear_solve_fail 100",
        "-ksp_max_it 30 -ksp_norm_type none -ksp_type richardson", "-ksp_diagonal_scale -ksp_diagonal_scale_fix",
        "-ksp_type preonly -pc_type ksp"})
    EXPECT_EQ(compareWithNewton(options).rescues, 0) << options;
}

TEST_P(Operators, PreconditionersThatRewriteTheSystem)
{
  Chain chain;
  chain.comm = PETSC_COMM_SELF;
  problem = Problem(chain);
  compareWithNewton("-pc_type eisenstat");
  compareWithNewton(
      "-ksp_type preonly -pc_type ilu -pc_factor_in_place -snes_linesearch_type basic",
      [](Solver &solver) { solver.afterResidual = [&solver](Vec, Vec) { ok(MatSetUnfactored(solver.matrix)); }; });
}

// The residual callback is the one that fills the matrix.
TEST_P(Operators, Picard)
{
  const auto source = [](SNES, Vec, Vec b, void *context) {
    const Solver &solver = *static_cast<Solver *>(context);
    return VecCopy(solver.problem->sourceAt(solver.time), b);
  };
  problem.reaction = [](PetscScalar x) { return 0.1 * x * x; };
  problem.slope = [](PetscScalar x) { return 0.1 * x; };
  const auto customise = [&](Solver &solver) {
    ok(SNESSetPicard(solver.snes, solver.f, source, solver.matrix, solver.matrix, Solver::formJacobian, &solver));
  };
  EXPECT_GT(compareWithNewton("", customise).reduced_steps, 0);
}

TEST_P(Operators, PatternThatGrows)
{
  Solver solver(problem, pod());
  solver.march();
  const Owned<Mat> wider = problem.matrix();
  ok(SNESSetJacobian(solver.snes, wider, wider, Solver::formJacobian, &solver));
  PetscInt column = problem.size() - 1;
  solver.afterJacobian = [&](Vec) {
    ok(MatSetOption(wider, MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE));
    if (worldRank() == 0) ok(MatSetValue(wider, 0, column, 0, ADD_VALUES));
    column = std::max<PetscInt>(column - 7, 0);
    ok(MatAssemblyBegin(wider, MAT_FINAL_ASSEMBLY));
    ok(MatAssemblyEnd(wider, MAT_FINAL_ASSEMBLY));
    ok(MatCopy(solver.matrix, wider, DIFFERENT_NONZERO_PATTERN));
  };
  const PetscInt reducedBefore = solver.statistics().reduced_steps;
  solver.march();
  EXPECT_GT(solver.statistics().reduced_steps, reducedBefore);
  EXPECT_EQ(solver.statistics().rescues, 0);
}

// Gauss-Newton for x_i^2 = t + i, each equation given twice.
TEST_P(Operators, MoreEquationsThanUnknowns)
{
  constexpr PetscInt unknowns = 5;
  const Options options(pod() + tolerances + "-ksp_type lsqr -pc_type none -snes_linesearch_type basic");
  const Options::Scope scope(options);
  Owned<Mat> matrix;
  Owned<Vec> x, f;
  Owned<SNES> snes;
  PetscReal time = 1;
  const auto residual = [](SNES, Vec point, Vec result, void *now) {
    const std::vector<PetscScalar> all = gather(point);
    forEachEntry(result, [&](PetscInt row, PetscScalar &value) {
      const PetscInt i = row / 2;
      value = all[i] * all[i] - (*static_cast<PetscReal *>(now) + static_cast<PetscReal>(i));
    });
    return success;
  };
  const auto jacobian = [](SNES, Vec point, Mat result, Mat, void *) {
    const std::vector<PetscScalar> all = gather(point);
    for (PetscInt row = 0; row < 2 * unknowns; ++row)
      ok(MatSetValue(result, row, row / 2, 2.0 * all[row / 2], INSERT_VALUES));
    ok(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY);
  };
  ok(MatCreateSeqAIJ(PETSC_COMM_SELF, 2 * unknowns, unknowns, 1, nullptr, matrix.out()));
  ok(MatCreateVecs(matrix, x.out(), f.out()));
  ok(VecSet(x, 2));
  ok(SNESCreate(PETSC_COMM_SELF, snes.out()));
  ok(SNESSetFunction(snes, f, residual, &time));
  ok(SNESSetJacobian(snes, matrix, matrix, jacobian, nullptr));
  ok(SNESSetFromOptions(snes));
  for (int step = 0; step < sequenceLength; ++step) {
    time += timeStep;
    ASSERT_PETSC_OK(SNESSolve(snes, nullptr, x));
    EXPECT_GT(get(SNESGetConvergedReason, snes), 0);
    EXPECT_NEAR(range(x).first, std::sqrt(time), tolerance);
  }
}

TEST_P(Operators, RightHandSide)
{
  expectAccelerated("", [](Solver &solver) { solver.rightHandSide = solver.problem->vector(scalar(3, 1)); });
}

TEST_P(Operators, LoadSteppingThroughTheRightHandSide)
{
  problem.source = [](PetscReal, PetscReal) { return 0; };
  Solver solver(problem, pod());
  for (int step = 1; step <= sequenceLength; ++step) {
    solver.rightHandSide = problem.vector(2 + 0.1 * step);
    solver.march(1);
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

// Any constant can be added to a solution, and newtonls keeps the one in the guess.
TEST_P(Operators, NullSpaceComponentOfTheGuessIsKept)
{
  Chain chain;
  chain.closed = true;
  chain.advection = chain.decay = 0;
  chain.diffusion = 500;
  problem = Problem(chain);
  problem.removeReaction();
  problem.source = [](PetscReal position, PetscReal time) {
    return std::cos(PETSC_PI * position) * (1 + time) + std::cos(2 * PETSC_PI * position) * std::sin(3 * time);
  };
  for (const bool seeded : {false, true}) {
    const auto totals = compareWithNewton("-pc_type jacobi -ksp_gmres_restart 70", [seeded](Solver &solver) {
      Owned<MatNullSpace> constants;
      ok(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
      ok(MatSetNullSpace(solver.matrix, constants));
      ok(MatSetTransposeNullSpace(solver.matrix, constants));
      solver.readOptions();
      if (seeded) ok(SNESNewtonPODAddSnapshot(solver.snes, solver.problem->vector(1)));
    });
    EXPECT_GT(totals.reduced_steps, 0);
    // The paper's Galerkin matrix is singular here, so rounding decides whether its iteration needs a rescue.
    EXPECT_TRUE(totals.rescues == 0 || !adaptive());
  }
}

TEST_P(Operators, NonlinearPreconditioningGivesNewtonsIterates)
{
  for (const char *side : {"right", "left"}) {
    SCOPED_TRACE(side);
    const std::string options = std::string("-npc_snes_type newtonls -npc_snes_max_it 1 -npc_ksp_rtol 1e-12 "
                                            "-snes_atol 1e-7 -snes_npc_side ") +
                                side;
    Solver oracle(problem, newton + options);
    Solver solver(problem, pod() + options);
    for (int step = 1; step <= 6; ++step) {
      EXPECT_EQ(solver.solve(step * timeStep), oracle.solve(step * timeStep));
      EXPECT_EQ(distance(solver.x, oracle.x), 0);
    }
    EXPECT_GT(distance(solver.x, problem.vector(1)), 1);
  }
}

TEST_P(Operators, ServesAsANonlinearPreconditioner)
{
  Solver solver(problem, std::string("-snes_type ngmres -npc_snes_type newtonpod -npc_snes_max_it 1 "
                                     "-npc_snes_newtonpod_algorithm ") +
                             GetParam());
  solver.march();
  EXPECT_GT(get(SNESNewtonPODGetStatistics, get(SNESGetNPC, solver.snes)).solves, 0);
}

// Two copies of the problem side by side, as MATNEST with plain vectors and with VECNEST.
TEST_P(Operators, NestedMatrixAndVectors)
{
  struct Pair {
    const Problem *problem = nullptr;
    PetscReal time = 0;
    std::array<Owned<Mat>, 2> blocks;
    std::array<IS, 2> fields{};
  };
  const auto residual = [](SNES, Vec x, Vec f, void *context) {
    const Pair &pair = *static_cast<Pair *>(context);
    for (std::size_t field = 0; field < 2; ++field) {
      Vec part = nullptr;
      Vec result = nullptr;
      ok(VecGetSubVector(x, pair.fields[field], &part));
      ok(VecGetSubVector(f, pair.fields[field], &result));
      pair.problem->residual(pair.time + static_cast<PetscReal>(field), part, result);
      ok(VecRestoreSubVector(f, pair.fields[field], &result));
      ok(VecRestoreSubVector(x, pair.fields[field], &part));
    }
    return success;
  };
  const auto jacobian = [](SNES, Vec x, Mat nest, Mat, void *context) {
    const Pair &pair = *static_cast<Pair *>(context);
    for (std::size_t field = 0; field < 2; ++field) {
      Vec part = nullptr;
      ok(VecGetSubVector(x, pair.fields[field], &part));
      pair.problem->jacobian(part, pair.blocks[field]);
      ok(VecRestoreSubVector(x, pair.fields[field], &part));
    }
    ok(MatAssemblyBegin(nest, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(nest, MAT_FINAL_ASSEMBLY);
  };

  for (const bool nestedVectors : {false, true}) {
    SCOPED_TRACE(nestedVectors ? "VECNEST" : "plain vectors");
    const Options options(pod() + tolerances + "-pc_type fieldsplit");
    const Options::Scope scope(options);
    Pair pair{&problem, 0, {problem.matrix(), problem.matrix()}, {}};
    const std::array<Mat, 4> blocks{pair.blocks[0], nullptr, nullptr, pair.blocks[1]};
    Owned<Mat> nest;
    ok(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
    ok(MatNestGetISs(nest, pair.fields.data(), nullptr));
    if (nestedVectors) ok(MatNestSetVecType(nest, VECNEST));
    Owned<Vec> x;
    Owned<Vec> f;
    ok(MatCreateVecs(nest, x.out(), f.out()));
    ok(VecSet(x, 1));
    Owned<SNES> snes;
    ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    ok(SNESSetFunction(snes, f, residual, &pair));
    ok(SNESSetJacobian(snes, nest, nest, jacobian, &pair));
    ok(SNESSetFromOptions(snes));
    for (int step = 1; step <= sequenceLength; ++step) {
      pair.time = step * timeStep;
      ok(SNESSolve(snes, nullptr, x));
      ok(residual(snes, x, f, &pair));
      EXPECT_LE(norm(f), tolerance);
    }
    if (nestedVectors) continue; // they have no single array, so plain Newton is allowed
    EXPECT_GT(get(SNESNewtonPODGetStatistics, snes).reduced_steps, 0);
  }
}
