static const char help[] = "A sequence of linear systems: backward Euler for u_t = div (k grad u) + s on the periodic\n\
unit square, with a source s that moves in a circle. The matrix is symmetric and positive definite.\n\
  -solves N, -changing (the pattern of k moves too), -view_solution VIEWER\n";

#include <petscdmda.h>
#include <petscksp.h>

static const PetscReal step = 0.005;

static PetscReal Conductivity(PetscReal x, PetscReal y, PetscReal time)
{
  return 0.1 * (1.2 + PetscSinReal(2 * PETSC_PI * (x - time)) * PetscSinReal(2 * PETSC_PI * y));
}

static PetscErrorCode FillMatrix(DM dm, PetscReal time, Mat matrix)
{
  DMDALocalInfo grid;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  const PetscReal hx = 1.0 / grid.mx, hy = 1.0 / grid.my, cx = step / (hx * hx), cy = step / (hy * hy);
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      const PetscReal west = cx * Conductivity((i - 0.5) * hx, j * hy, time);
      const PetscReal east = cx * Conductivity((i + 0.5) * hx, j * hy, time);
      const PetscReal south = cy * Conductivity(i * hx, (j - 0.5) * hy, time);
      const PetscReal north = cy * Conductivity(i * hx, (j + 0.5) * hy, time);
      const MatStencil at[] = {{0, j, i, 0}, {0, j, i - 1, 0}, {0, j, i + 1, 0}, {0, j - 1, i, 0}, {0, j + 1, i, 0}};
      const PetscScalar row[] = {1 + west + east + south + north, -west, -east, -south, -north};
      PetscCall(MatSetValuesStencil(matrix, 1, at, 5, at, row, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode AddSource(DM dm, PetscReal time, Vec rhs)
{
  const PetscReal x = 0.5 + 0.2 * PetscCosReal(2 * PETSC_PI * time), y = 0.5 + 0.2 * PetscSinReal(2 * PETSC_PI * time);
  DMDALocalInfo grid;
  PetscScalar **b;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArray(dm, rhs, &b));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++)
      b[j][i] +=
          step * PetscExpReal(-100 * (PetscSqr((PetscReal)i / grid.mx - x) + PetscSqr((PetscReal)j / grid.my - y)));
  PetscCall(DMDAVecRestoreArray(dm, rhs, &b));
  PetscFunctionReturn(0);
}

/* Whatever the solver says, the true residual must meet the tolerance. This overwrites the right-hand side. */
static PetscErrorCode CheckResidual(KSP ksp, Mat matrix, Vec rhs, Vec u)
{
  PetscReal tolerance, before, after;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, &tolerance, NULL, NULL, NULL));
  PetscCall(VecNorm(rhs, NORM_2, &before));
  PetscCall(VecScale(rhs, -1));
  PetscCall(MatMultAdd(matrix, u, rhs, rhs));
  PetscCall(VecNorm(rhs, NORM_2, &after));
  PetscCheck(after <= 1.01 * tolerance * before, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The relative residual is %g", (double)(after / before));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM dm;
  KSP ksp;
  Mat matrix;
  Vec u, rhs;
  PetscInt solves = 200;
  PetscBool changing = PETSC_FALSE;
  PetscLogEvent solving; /* the event KSPSolve leaves out the set-up, and the work of -ksp_guess_type */

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-changing", &changing, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC, DMDA_STENCIL_STAR, 128, 128,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateMatrix(dm, &matrix));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &rhs));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(PetscLogEventRegister("LinearSolve", KSP_CLASSID, &solving));
  for (PetscInt n = 1; n <= solves; n++) {
    if (n == 1 || changing) PetscCall(FillMatrix(dm, n * step, matrix));
    PetscCall(VecCopy(u, rhs));
    PetscCall(AddSource(dm, n * step, rhs));
    PetscCall(PetscLogEventBegin(solving, 0, 0, 0, 0));
    PetscCall(KSPSolve(ksp, rhs, u));
    PetscCall(PetscLogEventEnd(solving, 0, 0, 0, 0));
    PetscCall(CheckResidual(ksp, matrix, rhs, u));
  }
  PetscCall(VecViewFromOptions(u, NULL, "-view_solution"));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&rhs));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&matrix));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
