static const char help[] = "Follows the solution of Bratu's problem -u'' = lambda exp(u), u(0) = u(1) = 0, from\n\
lambda = 0.1 to 3 in a plain loop of SNESSolve(). It seeds newtonpod's window first, and prints the basis last.\n";

#include <newtonpod.h>
#include <petscdmda.h>

/* The grid holds the interior points. */
static PetscErrorCode Residual(DMDALocalInfo *grid, void *state, void *residual, void *user)
{
  const PetscScalar *u = state;
  PetscScalar *f = residual;
  const PetscReal lambda = *(PetscReal *)user, h = 1.0 / (grid->mx + 1);

  PetscFunctionBeginUser;
  for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
    const PetscScalar left = i > 0 ? u[i - 1] : 0, right = i < grid->mx - 1 ? u[i + 1] : 0;
    f[i] = (2 * u[i] - left - right) / (h * h) - lambda * PetscExpScalar(u[i]);
  }
  PetscFunctionReturn(0);
}

/* For small lambda the solution is a multiple of x (1 - x), so the solver need not find that direction itself. */
static PetscErrorCode SeedWindow(SNES snes, DM dm)
{
  DMDALocalInfo grid;
  Vec parabola;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMCreateGlobalVector(dm, &parabola));
  PetscCall(DMDAVecGetArray(dm, parabola, &values));
  for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
    const PetscReal x = (i + 1.0) / (grid.mx + 1);
    values[i] = x * (1 - x);
  }
  PetscCall(DMDAVecRestoreArray(dm, parabola, &values));
  PetscCall(SNESNewtonPODAddSnapshot(snes, parabola));
  PetscCall(VecDestroy(&parabola));
  PetscFunctionReturn(0);
}

/* Each mode's singular value, and how much of the solution lies along it. */
static PetscErrorCode PrintBasis(SNES snes, Vec u)
{
  PetscBool is_newtonpod;
  PetscInt size;
  Vec mode;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESNEWTONPOD, &is_newtonpod));
  if (!is_newtonpod) PetscFunctionReturn(0);
  PetscCall(SNESNewtonPODGetBasisSize(snes, &size));
  PetscCall(VecDuplicate(u, &mode));
  for (PetscInt i = 0; i < size; i++) {
    PetscReal sigma;
    PetscScalar component;

    PetscCall(SNESNewtonPODGetBasisVector(snes, i, &sigma, mode));
    PetscCall(VecDot(u, mode, &component));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mode %2" PetscInt_FMT ": singular value %.2e, component %.2e\n", i,
                          (double)sigma, (double)PetscAbsScalar(component)));
  }
  PetscCall(VecDestroy(&mode));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM dm;
  Vec u;
  SNES snes;
  PetscReal lambda = 0, peak;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(NewtonPODInitializePackage());

  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 199, 1, 1, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDASNESSetFunctionLocal(dm, INSERT_VALUES, Residual, &lambda));
  PetscCall(DMCreateGlobalVector(dm, &u));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetType(snes, SNESNEWTONPOD));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SeedWindow(snes, dm));

  for (PetscInt step = 1; step <= 30; step++) {
    lambda = 0.1 * step;
    PetscCall(SNESSolve(snes, NULL, u)); /* starts from the last solution */
  }
  PetscCall(VecMax(u, NULL, &peak));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "peak: %.8f\n", (double)peak));
  PetscCall(PrintBasis(snes, u));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
