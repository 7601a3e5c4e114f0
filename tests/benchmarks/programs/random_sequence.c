static const char help[] = "A sequence whose history is useless: u + u^3 - D L u = f on a periodic grid, where L is\n\
the five-point Laplacian with unit spacing. Every solve starts from zero and has a new random f.\n\
  -solves N, -diffusion D, -view_solution VIEWER (the sum of all solutions)\n";

#include <petscdmda.h>
#include <petscsnes.h>

static PetscErrorCode Residual(DMDALocalInfo *grid, void *state, void *residual, void *user)
{
  const PetscReal diffusion = *(PetscReal *)user;
  PetscScalar **u = state, **f = residual;

  PetscFunctionBeginUser;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++)
      f[j][i] = u[j][i] + u[j][i] * u[j][i] * u[j][i] +
                diffusion * (4 * u[j][i] - u[j][i - 1] - u[j][i + 1] - u[j - 1][i] - u[j + 1][i]);
  PetscFunctionReturn(0);
}

static PetscErrorCode Jacobian(DMDALocalInfo *grid, void *state, Mat action, Mat matrix, void *user)
{
  const PetscReal diffusion = *(PetscReal *)user;
  PetscScalar **u = state;

  PetscFunctionBeginUser;
  (void)action;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      const MatStencil at[] = {{0, j, i, 0}, {0, j, i - 1, 0}, {0, j, i + 1, 0}, {0, j - 1, i, 0}, {0, j + 1, i, 0}};
      const PetscScalar row[] = {1 + 3 * u[j][i] * u[j][i] + 4 * diffusion, -diffusion, -diffusion, -diffusion,
                                 -diffusion};
      PetscCall(MatSetValuesStencil(matrix, 1, at, 5, at, row, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM dm;
  SNES snes;
  Vec u, f, sum;
  PetscRandom random;
  PetscInt solves = 100;
  PetscReal diffusion = 1;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-diffusion", &diffusion, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC, DMDA_STENCIL_STAR, 128, 128,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDASNESSetFunctionLocal(dm, INSERT_VALUES, Residual, &diffusion));
  PetscCall(DMDASNESSetJacobianLocal(dm, Jacobian, &diffusion));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &f));
  PetscCall(VecDuplicate(u, &sum));
  PetscCall(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  PetscCall(PetscRandomSetInterval(random, -1, 1));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetFromOptions(snes));
  for (PetscInt n = 0; n < solves; n++) {
    SNESConvergedReason reason;
    PetscCall(VecSetRandom(f, random));
    PetscCall(VecZeroEntries(u));
    PetscCall(SNESSolve(snes, f, u));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", SNESConvergedReasons[reason]);
    PetscCall(VecAXPY(sum, 1, u));
  }
  PetscCall(VecViewFromOptions(sum, NULL, "-view_solution"));

  PetscCall(SNESDestroy(&snes));
  PetscCall(PetscRandomDestroy(&random));
  PetscCall(VecDestroy(&sum));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
