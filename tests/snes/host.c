/* A program that knows nothing of the plugin, for test_command_line.py. It solves x^3 + x = sin(t + i) for ten times.

   -cycles N       starts and ends PETSc N times
   -own_slepc      starts and ends SLEPc itself, and uses it after the solver has gone
   -first_rank     solves on the first rank only
   -solver_prefix  gives the SNES this options prefix
   -fixed_type     sets newtonls after the options have been read
   -new_solvers    has a new SNES for each solve
   -no_options     does not let the SNES read options
   -call_setter B  calls NewtonPODSetEverywhere(B) in the library that has been loaded
   -never_destroy  leaves the SNES to PetscFinalize(), as Python may
   -event_numbers  registers a log event at the end, and prints its lowest and highest number on any rank */
#include <petscdm.h>
#include <petscsnes.h>
#include <slepcbv.h>

static PetscErrorCode Residual(SNES snes, Vec x, Vec f, void *time)
{
  PetscInt first, end;
  const PetscScalar *u;
  PetscScalar *r;

  (void)snes;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &u));
  PetscCall(VecGetArray(f, &r));
  for (PetscInt i = 0; i < end - first; i++)
    r[i] = u[i] * u[i] * u[i] + u[i] - PetscSinReal(*(PetscReal *)time + (PetscReal)(first + i));
  PetscCall(VecRestoreArray(f, &r));
  return VecRestoreArrayRead(x, &u);
}

static PetscErrorCode Jacobian(SNES snes, Vec x, Mat J, Mat P, void *context)
{
  PetscInt first, end;
  const PetscScalar *u;

  (void)snes, (void)P, (void)context;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &u));
  for (PetscInt i = 0; i < end - first; i++)
    PetscCall(MatSetValue(J, first + i, first + i, 3.0 * u[i] * u[i] + 1.0, INSERT_VALUES));
  PetscCall(VecRestoreArrayRead(x, &u));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY);
}

static PetscBool Given(const char *option)
{
  PetscBool given = PETSC_FALSE;

  PetscCallAbort(PETSC_COMM_SELF, PetscOptionsHasName(NULL, NULL, option, &given));
  return given;
}

static PetscErrorCode PrintEventNumbers(void)
{
  PetscClassId id;
  PetscLogEvent event;
  int bounds[2];

  PetscCall(PetscClassIdRegister("Host", &id));
  PetscCall(PetscLogEventRegister("HostEvent", id, &event));
  bounds[0] = -event;
  bounds[1] = event;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bounds, 2, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  return PetscPrintf(PETSC_COMM_WORLD, "lowest event: %d\nhighest event: %d\n", -bounds[0], bounds[1]);
}

static PetscErrorCode CallSetter(void)
{
  PetscErrorCode (*set)(PetscBool);
  PetscBool value;

  PetscCall(PetscOptionsGetBool(NULL, NULL, "-call_setter", &value, NULL));
  PetscCall(PetscDLSym(NULL, "NewtonPODSetEverywhere", (void **)&set));
  return set(value);
}

static PetscErrorCode SolveSequence(MPI_Comm comm)
{
  SNES snes;
  Mat J;
  Vec x;
  PetscReal time = 0;
  char prefix[16] = "";

  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, 30, 30, 1, NULL, 0, NULL, &J));
  PetscCall(MatCreateVecs(J, &x, NULL));
  PetscCall(SNESCreate(comm, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &time));
  PetscCall(SNESSetJacobian(snes, J, J, Jacobian, NULL));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-solver_prefix", prefix, sizeof prefix, NULL));
  if (*prefix) PetscCall(SNESSetOptionsPrefix(snes, prefix));
  if (!Given("-no_options")) PetscCall(SNESSetFromOptions(snes));
  if (Given("-fixed_type")) PetscCall(SNESSetType(snes, SNESNEWTONLS));
  for (int step = 0; step < (Given("-new_solvers") ? 1 : 10); step++) {
    time += 0.01;
    PetscCall(SNESSolve(snes, NULL, x));
  }
  if (!Given("-never_destroy")) PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&x));
  return MatDestroy(&J);
}

int main(int argc, char **argv)
{
  PetscInt cycles = 1;
  int rank;

  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (PetscInt cycle = 0; cycle < cycles; cycle++) {
    PetscBool ownSlepc, firstRank;
    BV vectors;

    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-cycles", &cycles, NULL));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-own_slepc", &ownSlepc));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-first_rank", &firstRank));
    if (ownSlepc) PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
    PetscCall(DMInitializePackage()); /* every SNES has a DM */
    if (Given("-call_setter")) PetscCall(CallSetter());
    for (int solver = 0; solver < (Given("-new_solvers") ? 10 : 1) && (!firstRank || rank == 0); solver++)
      PetscCall(SolveSequence(firstRank ? PETSC_COMM_SELF : PETSC_COMM_WORLD));
    if (Given("-event_numbers")) PetscCall(PrintEventNumbers());
    if (ownSlepc) {
      PetscCall(BVCreate(PETSC_COMM_WORLD, &vectors));
      PetscCall(BVDestroy(&vectors));
      PetscCall(SlepcFinalize());
    }
    PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
