// Several solvers, communicators and distributions, and what happens to the window when they change.
#include "harness/solver.hpp"

#include <petscdmshell.h>

using namespace harness;

namespace
{

Chain chainOf(PetscInt size, PetscInt localSize = PETSC_DECIDE)
{
  Chain chain;
  chain.size = size;
  chain.localSize = localSize;
  return chain;
}

// Resets the SNES as libMesh does, and starts from the same guess if the size allows.
void resetOnto(Solver &solver, const Problem &problem)
{
  const std::vector<PetscScalar> guess = gather(solver.x);
  ok(SNESReset(solver.snes));
  // The DM that a SNES makes for itself remembers the old layout.
  Owned<DM> fresh;
  ok(DMShellCreate(problem.comm(), fresh.out()));
  ok(SNESSetDM(solver.snes, fresh));
  solver.attach(problem);
  solver.readOptions();
  if (static_cast<PetscInt>(guess.size()) != problem.size()) return;
  forEachEntry(solver.x, [&](PetscInt cell, PetscScalar &value) { value = guess[static_cast<std::size_t>(cell)]; });
}

} // namespace

using Layouts = EachAlgorithm;
FOR_EACH_ALGORITHM(Layouts);

TEST_P(Layouts, TwoRunsGiveTheSameIteratesAndAllRanksTheSameCounts)
{
  std::vector<std::vector<PetscReal>> norms(2);
  for (std::vector<PetscReal> &run : norms) {
    Solver solver(problem, pod());
    solver.onIteration([&](PetscInt, PetscReal residual) { run.push_back(residual); });
    solver.march(2 * sequenceLength);
    const SNESNewtonPODStatistics totals = solver.statistics();
    EXPECT_GT(totals.reduced_steps, 0);
    for (const PetscInt count : {totals.reduced_steps, totals.full_steps, totals.jacobians,
                                 totals.preconditioner_builds, totals.rescues, solver.residualCalls})
      EXPECT_TRUE(sameOnAllRanks(count));
  }
  EXPECT_EQ(norms[0], norms[1]);
}

TEST_P(Layouts, InterleavedSolversDoNotDisturbEachOther)
{
  Solver alone(problem, pod());
  alone.march();

  const Problem smaller(chainOf(31));
  Solver first(problem, pod());
  Solver second(smaller, pod() + "-snes_newtonpod_window 3");
  for (int step = 0; step < sequenceLength; ++step) {
    first.march(1);
    second.march(1);
  }
  EXPECT_EQ(distance(first.x, alone.x), 0);
  EXPECT_GT(first.statistics().reduced_steps, 0);
  EXPECT_GT(second.statistics().reduced_steps, 0);
}

TEST_P(Layouts, SubcommunicatorsWorkIndependently)
{
  const int colour = worldRank() == 0 ? 0 : 1;
  Chain chain = chainOf(40 + 10 * colour);
  MPI_Comm_split(PETSC_COMM_WORLD, colour, 0, &chain.comm);
  {
    const Problem part(chain);
    Solver solver(part, pod());
    solver.march(sequenceLength + 3 * colour);
    EXPECT_GT(solver.statistics().reduced_steps, 0);
  }
  MPI_Comm_free(&chain.comm);
}

TEST_P(Layouts, RanksWithoutUnknowns)
{
  for (const int owner : {0, worldSize() - 1}) {
    problem = Problem(chainOf(64, worldRank() == owner ? 64 : 0));
    expectAccelerated("");
  }
}

// The norm that PETSc caches in the vector is then valid on the other ranks, which would skip the next reduction.
TEST_P(Layouts, OneRankAloneMayTouchTheSolution)
{
  Solver solver(problem, pod() + "-snes_stol 1e-14 -snes_newtonpod_warmup 0");
  const auto touch = [&] {
    EXPECT_GT(norm(solver.x), 0);
    if (worldRank() == 0) forEachEntry(solver.x, [](PetscInt, PetscScalar &) {});
  };
  for (int step = 0; step < sequenceLength; ++step) {
    touch();
    solver.march(1);
  }
  touch();
  ok(SNESNewtonPODAddSnapshot(solver.snes, solver.x));
  EXPECT_EQ(solver.statistics().rescues, 0);
}

TEST_P(Layouts, HookOnOneRankAloneMayTouchTheSolution)
{
  Solver solver(problem, pod() + "-snes_stol 1e-14");
  solver.onUpdate([&](PetscInt) {
    if (worldRank() == 0) forEachEntry(solver.x, [](PetscInt, PetscScalar &) {});
  });
  solver.march();
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_EQ(solver.statistics().rescues, 0);
}

TEST_P(Layouts, SystemsSmallerThanTheWindow)
{
  for (const PetscInt size : {1, 2, 5}) {
    problem = Problem(chainOf(size));
    Solver solver(problem, pod() + "-snes_newtonpod_window 12 -snes_newtonpod_warmup 1");
    solver.march(30);
    EXPECT_GT(solver.statistics().reduced_steps, 0) << size;
    EXPECT_LE(solver.basisSize(), size);
  }
}

TEST_P(Layouts, SystemWithoutUnknowns)
{
  problem = Problem(chainOf(0));
  Solver solver(problem, pod() + "-snes_newtonpod_warmup 0");
  solver.march(3);
  EXPECT_EQ(solver.basisSize(), 0);
}

TEST_P(Layouts, WindowSurvivesAResetBeforeEverySolve)
{
  Solver solver(problem, pod());
  for (int step = 0; step < sequenceLength; ++step) {
    const PetscInt modes = solver.basisSize();
    resetOnto(solver, problem);
    EXPECT_EQ(solver.basisSize(), modes);
    solver.march(1);
  }
  EXPECT_GE(solver.basisSize(), 3);
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_EQ(solver.statistics().rescues, 0);
}

TEST_P(Layouts, WindowRestartsWhenTheLayoutChanges)
{
  // The second change moves one unknown between the last two ranks, and leaves any other rank as it was.
  const Problem larger(chainOf(90));
  const int fromEnd = worldSize() - 1 - worldRank();
  const PetscInt moved = (fromEnd == 0 ? 1 : 0) - (fromEnd == 1 ? 1 : 0);
  const Problem shifted(worldSize() == 1 ? chainOf(89) : chainOf(90, 90 / worldSize() + moved));

  Solver solver(problem, pod());
  solver.march();
  for (const Problem *next : {&larger, &shifted}) {
    EXPECT_GE(solver.basisSize(), 3);
    resetOnto(solver, *next);
    solver.march(1);
    EXPECT_LE(solver.basisSize(), 2);
    const PetscInt reducedBefore = solver.statistics().reduced_steps;
    solver.march();
    EXPECT_GT(solver.statistics().reduced_steps, reducedBefore);
  }
}

TEST_P(Layouts, TypeMayChangeBackAndForth)
{
  Solver solver(problem, pod());
  for (const char *other : {SNESNEWTONLS, SNESNEWTONTR}) {
    solver.march();
    EXPECT_EQ(solver.statistics().solves, sequenceLength);
    EXPECT_GT(solver.statistics().reduced_steps, 0);
    ok(SNESSetType(solver.snes, other));
    resetOnto(solver, problem);
  }
  ok(SNESSetType(solver.snes, SNESNEWTONLS));
  solver.march(2);
}
