// Solvers that get their vectors and matrices from a DM: multigrid and grid sequencing.
#include "harness/solver.hpp"

#include <petscdmda.h>

#include <cmath>

using namespace harness;

namespace
{

// -u'' + u^3 = source(t) on a periodic grid.
PetscErrorCode formLocalResidual(DMDALocalInfo *grid, void *state, void *result, void *context)
{
  const auto *u = static_cast<const PetscScalar *>(state);
  auto *f = static_cast<PetscScalar *>(result);
  const PetscReal time = *static_cast<PetscReal *>(context);
  const PetscReal width = 1 / static_cast<PetscReal>(grid->mx);
  for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
    const PetscReal source = 2 + time + 5 * std::sin(2 * PETSC_PI * width * static_cast<PetscReal>(i) + time);
    f[i] = (2.0 * u[i] - u[i - 1] - u[i + 1]) / width + width * (u[i] * u[i] * u[i] - source);
  }
  return success;
}

class GridSolver
{
public:
  explicit GridSolver(const std::string &optionText) : options(tolerances + optionText)
  {
    const Options::Scope scope(options);
    ok(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, 12, 1, 1, nullptr, grid.out()));
    ok(DMSetFromOptions(grid));
    ok(DMSetUp(grid));
    ok(DMDASNESSetFunctionLocal(grid, INSERT_VALUES, formLocalResidual, &time));
    ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    ok(SNESSetDM(snes, grid));
    ok(SNESSetFromOptions(snes));
    ok(DMCreateGlobalVector(grid, x.out()));
    ok(VecSet(x, 1));
  }

  // Returns the solution, which is on a finer grid than the guess after grid sequencing.
  Vec advance()
  {
    const Options::Scope scope(options);
    time += timeStep;
    ok(SNESSolve(snes, nullptr, x));
    EXPECT_GT(get(SNESGetConvergedReason, snes), 0);
    x = copyOf(get(SNESGetSolution, snes));
    return x;
  }

  Options options;
  PetscReal time = 0;
  Owned<DM> grid;
  Owned<Vec> x;
  Owned<SNES> snes;
};

} // namespace

using Grids = EachAlgorithm;
FOR_EACH_ALGORITHM(Grids);

TEST_P(Grids, Multigrid)
{
  for (const char *method : {"-pc_type mg -pc_mg_levels 3", "-pc_type mg -pc_mg_levels 3 -pc_mg_galerkin"}) {
    SCOPED_TRACE(method);
    GridSolver oracle(newton + "-da_refine 2 " + method);
    GridSolver solver(pod() + "-da_refine 2 " + method);
    for (int step = 0; step < sequenceLength; ++step)
      EXPECT_LE(distance(solver.advance(), oracle.advance()), 100 * tolerance);
    EXPECT_GT(get(SNESNewtonPODGetStatistics, solver.snes).reduced_steps, 0);
  }
}

TEST_P(Grids, GridSequencingThenASequenceOnTheFinestGrid)
{
  GridSolver oracle(newton + "-snes_grid_sequence 2" + directSolver());
  GridSolver solver(pod() + "-snes_grid_sequence 2 -snes_newtonpod_warmup 1" + directSolver());
  EXPECT_LE(distance(solver.advance(), oracle.advance()), 100 * tolerance);
  EXPECT_EQ(get(VecGetSize, solver.x), 48);

  ok(SNESSetGridSequence(oracle.snes, 0));
  ok(SNESSetGridSequence(solver.snes, 0));
  for (int step = 0; step < sequenceLength; ++step)
    EXPECT_LE(distance(solver.advance(), oracle.advance()), 100 * tolerance);
  EXPECT_GT(get(SNESNewtonPODGetStatistics, solver.snes).reduced_steps, 0);
}
