static const char help[] = "Backward Euler for u_t = 3 L u^4 on an insulated grid of unit spacing, where L is the\n\
five-point Laplacian. Half of one side touches a wall that gets hotter in each step, so the diffusivity keeps growing.\n\
It is meant for -snes_mf_operator: the assembled Jacobian then serves only the preconditioner.\n\
  -solves N, -heating RISE (of the wall in a step), -view_solution VIEWER\n";

#include <petscdmda.h>
#include <petscsnes.h>

static const PetscReal step = 0.01, diffusion = 3, exponent = 4;
static const int sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};

typedef struct {
  PetscReal wall;
  Vec before;
} Context;

static PetscScalar Potential(PetscScalar u)
{
  return diffusion * PetscPowScalar(u, exponent);
}

static PetscScalar Slope(PetscScalar u)
{
  return diffusion * exponent * PetscPowScalar(u, exponent - 1);
}

static int Inside(const DMDALocalInfo *grid, PetscInt i, PetscInt j)
{
  return i >= 0 && i < grid->mx && j >= 0 && j < grid->my;
}

static int TouchesWall(const DMDALocalInfo *grid, PetscInt i, PetscInt j)
{
  return j == 0 && 2 * i < grid->mx;
}

static PetscErrorCode Residual(DMDALocalInfo *grid, void *state, void *residual, void *user)
{
  const Context *context = user;
  PetscScalar **u = state, **f = residual, **before;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArrayRead(grid->da, context->before, &before));
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      const PetscScalar own = Potential(u[j][i]);
      f[j][i] = (u[j][i] - before[j][i]) / step;
      if (TouchesWall(grid, i, j)) f[j][i] += own - Potential(context->wall);
      for (int side = 0; side < 4; side++) {
        const PetscInt column = i + sides[side][0], row = j + sides[side][1];
        if (Inside(grid, column, row)) f[j][i] += own - Potential(u[row][column]);
      }
    }
  PetscCall(DMDAVecRestoreArrayRead(grid->da, context->before, &before));
  PetscFunctionReturn(0);
}

static PetscErrorCode Jacobian(DMDALocalInfo *grid, void *state, Mat action, Mat matrix, void *user)
{
  PetscScalar **u = state;

  PetscFunctionBeginUser;
  (void)user;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      MatStencil at[5] = {{0, j, i, 0}};
      PetscScalar values[5];
      PetscInt count = 1;
      for (int side = 0; side < 4; side++) {
        const PetscInt column = i + sides[side][0], row = j + sides[side][1];
        if (!Inside(grid, column, row)) continue;
        at[count] = (MatStencil){0, row, column, 0};
        values[count++] = -Slope(u[row][column]);
      }
      values[0] = 1 / step + (PetscReal)(count - 1 + TouchesWall(grid, i, j)) * Slope(u[j][i]);
      PetscCall(MatSetValuesStencil(matrix, 1, at, count, at, values, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  if (action != matrix) {
    PetscCall(MatAssemblyBegin(action, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(action, MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM dm;
  SNES snes;
  Vec u;
  Context context = {1, NULL};
  PetscInt solves = 100;
  PetscReal heating = 0.1;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-heating", &heating, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 32, 32, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDASNESSetFunctionLocal(dm, INSERT_VALUES, Residual, &context));
  PetscCall(DMDASNESSetJacobianLocal(dm, Jacobian, &context));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &context.before));
  PetscCall(VecSet(u, 1));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetFromOptions(snes));
  for (PetscInt n = 0; n < solves; n++) {
    SNESConvergedReason reason;
    context.wall += heating;
    PetscCall(VecCopy(u, context.before));
    PetscCall(SNESSolve(snes, NULL, u));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", SNESConvergedReasons[reason]);
  }
  PetscCall(VecViewFromOptions(u, NULL, "-view_solution"));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&context.before));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
