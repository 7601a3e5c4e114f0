// What the host's monitors and hooks see during a solve, and what it can read afterwards.
#include "harness/solver.hpp"

#include <array>

using namespace harness;

using Callbacks = EachAlgorithm;
FOR_EACH_ALGORITHM(Callbacks);

TEST_P(Callbacks, MonitorAndHistoryFollowTheTrueResidual)
{
  Solver solver(problem, pod());
  std::vector<PetscReal> seen;
  solver.onIteration([&](PetscInt iteration, PetscReal residual) {
    EXPECT_EQ(iteration, static_cast<PetscInt>(seen.size()));
    EXPECT_EQ(iteration, solver.iterations());
    EXPECT_EQ(residual, get(SNESGetFunctionNorm, solver.snes));
    EXPECT_NEAR(residual, solver.residualNorm(get(SNESGetSolution, solver.snes)), 1e-12);
    EXPECT_NEAR(residual, norm(solver.f), 1e-12);
    seen.push_back(residual);
  });
  std::vector<PetscReal> history(100);
  std::vector<PetscInt> linearIterations(100);
  ok(SNESSetConvergenceHistory(solver.snes, history.data(), linearIterations.data(), 100, PETSC_TRUE));

  for (int step = 0; step < sequenceLength; ++step) {
    seen.clear();
    const PetscReal initial = problem.residualNorm(solver.time + timeStep, solver.x);
    solver.march(1);
    PetscInt length = 0;
    ok(SNESGetConvergenceHistory(solver.snes, nullptr, nullptr, &length));
    ASSERT_EQ(length, solver.iterations() + 1);
    ASSERT_EQ(seen, std::vector<PetscReal>(history.begin(), history.begin() + length));
    EXPECT_NEAR(seen.front(), initial, 1e-12);
    PetscInt total = 0;
    for (std::size_t entry = 0; entry < seen.size(); ++entry) total += linearIterations[entry];
    EXPECT_EQ(total, get(SNESGetLinearSolveIterations, solver.snes));
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(Callbacks, CountersAndFinalResidualAreTrue)
{
  Solver solver(problem, pod());
  const Owned<Vec> residual = problem.vector();
  for (int step = 0; step < sequenceLength; ++step) {
    solver.residualCalls = 0;
    const PetscInt linearBefore = get(KSPGetTotalIterations, solver.ksp());
    solver.march(1);
    EXPECT_EQ(get(SNESGetNumberFunctionEvals, solver.snes), solver.residualCalls);
    EXPECT_EQ(get(SNESGetLinearSolveIterations, solver.snes), get(KSPGetTotalIterations, solver.ksp()) - linearBefore);
    EXPECT_EQ(get(SNESGetNonlinearStepFailures, solver.snes), 0);
    EXPECT_EQ(get(SNESGetLinearSolveFailures, solver.snes), 0);
    problem.residual(solver.time, solver.x, residual);
    EXPECT_EQ(distance(residual, solver.f), 0);
    EXPECT_NEAR(get(SNESGetSolutionNorm, solver.snes), norm(solver.x), 1e-10);
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

// Schemes such as theta read what the last residual call left behind, both in the Jacobian and after the solve.
TEST_P(Callbacks, JacobianAndReturnFollowAResidualAtTheSamePoint)
{
  Solver solver(problem, pod());
  const Owned<Vec> last = problem.vector();
  solver.afterResidual = [&](Vec point, Vec) { ok(VecCopy(point, last)); };
  solver.afterJacobian = [&](Vec point) {
    EXPECT_EQ(distance(point, last), 0) << "at time " << solver.time;
    EXPECT_EQ(distance(point, get(SNESGetSolution, solver.snes)), 0);
    EXPECT_NEAR(norm(solver.f), solver.residualNorm(point), 1e-10);
  };
  // The jumps make history misleading, so that trial points are rejected.
  for (const PetscReal jump : {0.0, 2.0, -1.3, 4.0}) {
    solver.time += jump;
    for (int step = 0; step < 6; ++step) {
      solver.march(1);
      EXPECT_EQ(distance(solver.x, last), 0) << "at time " << solver.time;
    }
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(Callbacks, UpdateHookRunsOnceBeforeEachIteration)
{
  Solver solver(problem, pod());
  std::vector<PetscInt> seen;
  solver.onUpdate([&](PetscInt iteration) { seen.push_back(iteration); });
  for (int step = 0; step < sequenceLength; ++step) {
    seen.clear();
    solver.march(1);
    std::vector<PetscInt> expected;
    while (static_cast<PetscInt>(expected.size()) < solver.iterations())
      expected.push_back(static_cast<PetscInt>(expected.size()));
    EXPECT_EQ(seen, expected);
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

// The hook refreshes a coefficient that the residual holds fixed. Solving for its old value is not solving the problem.
TEST_P(Callbacks, UpdateHookThatChangesTheEquationsGetsNewtonsAnswer)
{
  const std::string options = directSolver() + "-snes_linesearch_type basic";
  Solver oracle(problem, newton + options);
  Solver solver(problem, pod() + options);
  std::array<PetscReal, 2> coefficients{};
  for (Solver *host : {&oracle, &solver}) {
    PetscReal &lagged = coefficients[host == &solver ? 1 : 0];
    host->onUpdate([host, &lagged](PetscInt) { lagged = 0.02 * norm(host->x); });
    host->afterResidual = [&lagged](Vec point, Vec residual) { ok(VecAXPY(residual, lagged, point)); };
  }
  for (int step = 1; step <= 2 * sequenceLength; ++step) {
    EXPECT_GT(oracle.solve(step * timeStep), 0);
    EXPECT_GT(solver.solve(step * timeStep), 0);
    ASSERT_LE(distance(solver.x, oracle.x), 1e-7) << "in solve " << step;
  }
}

TEST_P(Callbacks, UpdateHookMayRemoveItself)
{
  Solver solver(problem, pod() + "-snes_newtonpod_warmup 1");
  PetscInt calls = 0;
  solver.onUpdate([&](PetscInt) {
    ++calls;
    ok(SNESSetUpdate(solver.snes, nullptr));
  });
  solver.march(3);
  EXPECT_EQ(calls, 1);
}

TEST_P(Callbacks, InitialGuessCallbackSetsTheStart)
{
  expectAccelerated("", [](Solver &solver) {
    const auto guess = [](SNES, Vec x, void *) { return VecSet(x, 1.25); };
    ok(SNESSetComputeInitialGuess(solver.snes, guess, nullptr));
    solver.onIteration([&solver](PetscInt iteration, PetscReal residual) {
      if (iteration > 0) return;
      EXPECT_NEAR(residual, solver.residualNorm(solver.problem->vector(1.25)), 1e-12);
    });
  });
}

TEST_P(Callbacks, SuppliedInitialResidualIsUsedOnce)
{
  Solver solver(problem, pod());
  solver.march();
  PetscInt callsAtStart = -1;
  solver.onIteration([&](PetscInt iteration, PetscReal) {
    if (iteration == 0) callsAtStart = solver.residualCalls;
  });
  const Owned<Vec> residual = problem.vector();
  problem.residual(solver.time + timeStep, solver.x, residual);
  ok(SNESSetInitialFunction(solver.snes, residual));
  for (const PetscInt expected : {0, 1}) {
    solver.residualCalls = 0;
    solver.march(1);
    EXPECT_EQ(callsAtStart, expected);
  }
}

TEST_P(Callbacks, HostMayPassADifferentSolutionVectorEachTime)
{
  Solver solver(problem, pod());
  for (int step = 0; step < sequenceLength; ++step) {
    solver.x = copyOf(solver.x);
    solver.march(1);
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}
