// The window of snapshots through the API: seeding it, clearing it and reading its POD.
#include "harness/solver.hpp"

#include <cmath>
#include <limits>

using namespace harness;

class Window : public EachAlgorithm
{
protected:
  // Adds orthogonal snapshots of the given lengths, which are therefore the singular values.
  void seed(const Solver &solver, const std::vector<PetscReal> &lengths) const
  {
    PetscInt number = 0;
    for (const PetscReal length : lengths) {
      const Owned<Vec> snapshot = problem.wave(number++);
      ok(VecScale(snapshot, length));
      ok(SNESNewtonPODAddSnapshot(solver.snes, snapshot));
    }
  }

  void expectMode(const Solver &solver, PetscInt index, PetscReal length, PetscInt number) const
  {
    const Owned<Vec> mode = problem.vector();
    PetscReal sigma = 0;
    PetscScalar overlap = 0;
    ok(SNESNewtonPODGetBasisVector(solver.snes, index, &sigma, nullptr));
    ok(SNESNewtonPODGetBasisVector(solver.snes, index, nullptr, mode));
    ok(VecDot(mode, problem.wave(number), &overlap));
    EXPECT_NEAR(sigma, length, 1e-14);
    EXPECT_NEAR(norm(mode), 1, 1e-12);
    EXPECT_NEAR(PetscAbsScalar(overlap), 1, 1e-8);
  }
};
FOR_EACH_ALGORITHM(Window);

TEST_P(Window, ModesComeByFallingSingularValue)
{
  const Solver solver(problem, pod());
  seed(solver, {1e-5, 2, 1e-10});
  ASSERT_EQ(solver.basisSize(), 3);
  expectMode(solver, 0, 2, 1);
  expectMode(solver, 1, 1e-5, 0);
  expectMode(solver, 2, 1e-10, 2);
}

TEST_P(Window, CutoffDropsSmallModes)
{
  const Solver solver(problem, pod() + "-snes_newtonpod_cutoff 1e-3");
  seed(solver, {1e-2, 1, 1e-4});
  EXPECT_EQ(solver.basisSize(), 2);
  ok(SNESNewtonPODSetCutoff(solver.snes, 0.1));
  EXPECT_EQ(solver.basisSize(), 1);
}

TEST_P(Window, OldestSnapshotLeavesFirst)
{
  const Solver solver(problem, pod() + "-snes_newtonpod_window 2");
  seed(solver, {3, 1, 2});
  ASSERT_EQ(solver.basisSize(), 2);
  expectMode(solver, 0, 2, 2);
  expectMode(solver, 1, 1, 1);
}

TEST_P(Window, RepeatedAndZeroSnapshotsAddNoMode)
{
  const Solver solver(problem, pod());
  seed(solver, {0});
  EXPECT_EQ(solver.basisSize(), 0);
  seed(solver, {0.3});
  seed(solver, {0.4});
  ASSERT_EQ(solver.basisSize(), 1);
  expectMode(solver, 0, 0.5, 0);
}

TEST_P(Window, SeededDirectionSolvesALinearProblemAlone)
{
  problem.removeReaction();
  Solver oracle(problem, newton + directSolver());
  oracle.march(1);
  ok(VecShift(oracle.x, -1));

  Solver solver(problem, pod() + "-snes_newtonpod_warmup 0");
  ok(SNESNewtonPODAddSnapshot(solver.snes, oracle.x));
  solver.march(1);
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_EQ(solver.statistics().full_steps, 0);
}

TEST_P(Window, SnapshotsAreStatesOrIncrements)
{
  for (const bool states : {true, false}) {
    Solver solver(problem,
                  pod() + "-snes_newtonpod_window 1 -snes_newtonpod_snapshots " + (states ? "states" : "increments"));
    solver.march(2);
    const Owned<Vec> guess = copyOf(solver.x);
    solver.march(1);
    PetscReal sigma = 0;
    ok(SNESNewtonPODGetBasisVector(solver.snes, 0, &sigma, nullptr));
    EXPECT_NEAR(sigma, states ? norm(solver.x) : distance(solver.x, guess), 1e-12);
  }
}

TEST_P(Window, OnlyARealChangeOfSettingClearsIt)
{
  Solver solver(problem, pod() + "-snes_newtonpod_window 5 -snes_newtonpod_snapshots states");
  seed(solver, {1, 2});
  solver.readOptions();
  ok(SNESNewtonPODSetWindow(solver.snes, 5));
  EXPECT_EQ(solver.basisSize(), 2);

  const SNESNewtonPODAlgorithm other = adaptive() ? SNES_NEWTONPOD_RITSCHEL : SNES_NEWTONPOD_ADAPTIVE;
  const std::vector<std::function<PetscErrorCode()>> changes{
      [&] { return SNESNewtonPODClearWindow(solver.snes); }, [&] { return SNESNewtonPODSetWindow(solver.snes, 6); },
      [&] { return SNESNewtonPODSetSnapshots(solver.snes, SNES_NEWTONPOD_SNAPSHOTS_INCREMENTS); },
      [&] { return SNESNewtonPODSetAlgorithm(solver.snes, other); }};
  for (const auto &change : changes) {
    solver.march(6);
    EXPECT_GT(solver.basisSize(), 0);
    ok(change());
    EXPECT_EQ(solver.basisSize(), 0);
  }
  solver.march(6);
}

TEST_P(Window, EmptyWindowMeansNoReducedSteps)
{
  EXPECT_EQ(compareWithNewton("-snes_newtonpod_window 0").reduced_steps, 0);
}

TEST_P(Window, WarmupDelaysTheFirstReducedStep)
{
  Solver solver(problem, pod() + "-snes_newtonpod_warmup 7");
  solver.march(7);
  EXPECT_EQ(solver.statistics().reduced_steps, 0);
  solver.march(adaptive() ? 4 : 1);
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(Window, LongestWindow)
{
  EXPECT_GT(compareWithNewton("-snes_newtonpod_window 256").reduced_steps, 0);
}

TEST_P(Window, BadRequestsAreRefusedAndLoseNothing)
{
  const Solver solver(problem, pod());
  seed(solver, {1, 2});
  PetscReal sigma = 0;
  for (const PetscInt index : {-1, 2})
    EXPECT_PETSC_ERROR(SNESNewtonPODGetBasisVector(solver.snes, index, &sigma, nullptr), "");
  Chain longer;
  longer.size = 70;
  EXPECT_PETSC_ERROR(SNESNewtonPODGetBasisVector(solver.snes, 0, nullptr, Problem(longer).vector()), "");
  const Owned<Vec> poisoned = problem.vector(std::numeric_limits<PetscReal>::quiet_NaN());
  EXPECT_PETSC_ERROR(SNESNewtonPODAddSnapshot(solver.snes, poisoned), "");
  ASSERT_EQ(solver.basisSize(), 2);
  expectMode(solver, 0, 2, 1);
}

TEST_P(Window, CannotBeChangedDuringASolve)
{
  using Hook = PetscErrorCode (*)(SNES, PetscInt);
  const std::vector<Hook> meddlers{
      [](SNES snes, PetscInt) { return SNESNewtonPODClearWindow(snes); },
      [](SNES snes, PetscInt) { return SNESNewtonPODSetWindow(snes, 2); },
      [](SNES snes, PetscInt) { return SNESNewtonPODAddSnapshot(snes, get(SNESGetSolution, snes)); }};
  Solver solver(problem, pod());
  solver.march();
  const PetscInt modes = solver.basisSize();
  for (const Hook meddler : meddlers) {
    ok(SNESSetUpdate(solver.snes, meddler));
    EXPECT_PETSC_ERROR(solver.trySolve(solver.time + timeStep), "during SNESSolve");
    ok(SNESSetUpdate(solver.snes, nullptr));
    EXPECT_EQ(solver.basisSize(), modes);
  }
  solver.march(1);
  ok(SNESNewtonPODClearWindow(solver.snes));
}
