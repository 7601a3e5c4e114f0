static const char help[] = "Solves u_t = (u^2)_xx on a circle of length 1, by backward Euler with newtonpod.\n\
Compare with -snes_type newtonls, and watch it work with -snes_newtonpod_monitor.\n";

#include <newtonpod.h>
#include <petscdmda.h>
#include <petscts.h>

/* F = u_t - (u^2)_xx. PETSc works out the Jacobian by colouring. */
static PetscErrorCode Residual(DMDALocalInfo *grid, PetscReal time, void *state, void *rate, void *residual, void *user)
{
  const PetscScalar *u = state, *u_t = rate;
  PetscScalar *f = residual;
  const PetscReal h = 1.0 / grid->mx;

  PetscFunctionBeginUser;
  (void)time;
  (void)user;
  for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++)
    f[i] = u_t[i] - (PetscSqr(u[i - 1]) - 2 * PetscSqr(u[i]) + PetscSqr(u[i + 1])) / (h * h);
  PetscFunctionReturn(0);
}

static PetscErrorCode SetInitialState(DM dm, Vec state)
{
  DMDALocalInfo grid;
  PetscScalar *u;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArray(dm, state, &u));
  for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) u[i] = 1 + 0.5 * PetscSinReal(2 * PETSC_PI * i / grid.mx);
  PetscCall(DMDAVecRestoreArray(dm, state, &u));
  PetscFunctionReturn(0);
}

static PetscErrorCode Report(SNES snes, Vec u)
{
  PetscReal peak;
  PetscBool is_newtonpod;
  SNESNewtonPODStatistics totals;

  PetscFunctionBeginUser;
  PetscCall(VecMax(u, NULL, &peak));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "peak: %.8f\n", (double)peak));
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESNEWTONPOD, &is_newtonpod));
  if (!is_newtonpod) PetscFunctionReturn(0);
  PetscCall(SNESNewtonPODGetStatistics(snes, &totals));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reduced steps: %" PetscInt_FMT "\n", totals.reduced_steps));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "full steps: %" PetscInt_FMT "\n", totals.full_steps));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM dm;
  Vec u;
  TS ts;
  SNES snes;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(NewtonPODInitializePackage()); /* makes the type known to PETSc */

  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, 300, 1, 1, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDATSSetIFunctionLocal(dm, INSERT_VALUES, Residual, NULL));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(SetInitialState(dm, u));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetType(ts, TSBEULER));
  PetscCall(TSSetTimeStep(ts, 2e-4));
  PetscCall(TSSetMaxTime(ts, 0.01));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetType(snes, SNESNEWTONPOD)); /* the only other line that newtonpod needs */
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));
  PetscCall(Report(snes, u));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
