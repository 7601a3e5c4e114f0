/*
  Loaded into an unmodified TS program with LD_PRELOAD, so that runs with different solvers can be compared.

  It watches the first TSSolve(), and writes into the working folder:
    probe.txt     lines of "name: value"
    probe.states  the state before each step, and the last one, as PETSc vectors
    probe.fields  a vector that holds the number of each unknown's field
    probe.steps   each decision of the step controller

  -probe_replay FILE   repeats the decisions in an earlier probe.steps, so that both runs solve the same equations
  -probe_tight         goes on with each nonlinear solve until rounding stops it
  -probe_tolerances RTOL,ATOL,STOL   overrides what the program has set
  -probe_steps N       ends each TSSolve() after N steps
  -probe_solves N      ends the program when it asks for more than N calls of TSSolve()
  -probe_last          stores the last state only
*/
#define _GNU_SOURCE
#include <dlfcn.h>
#include <petscdm.h>
#include <petscts.h>

enum { MOST_POLISHING_STEPS = 40, MOST_SEPARATE_UNKNOWNS = 10 };

static struct {
  TS ts; /* while it is watched */
  int solves;
  PetscViewer facts, states;
  FILE *decisions, *replay;
  PetscInt polishing_steps; /* of this nonlinear solve; -1 until the program's own test has passed */
  PetscReal last_norm;
  char line_search[64];
} probe;

/* The program's test, and then full steps for as long as they lower the residual. */
static PetscErrorCode Polish(SNES snes, PetscInt iteration, PetscReal size, PetscReal step, PetscReal norm,
                             SNESConvergedReason *reason, void *context)
{
  SNESLineSearch search;

  PetscFunctionBeginUser;
  PetscCall(SNESGetLineSearch(snes, &search));
  if (iteration == 0) {
    probe.polishing_steps = -1;
    PetscCall(SNESLineSearchSetType(search, probe.line_search));
    if (probe.ts) PetscCall(PetscViewerASCIIPrintf(probe.facts, "first residual: %.6e\n", (double)norm));
  }
  if (probe.polishing_steps < 0) {
    PetscCall(SNESConvergedDefault(snes, iteration, size, step, norm, reason, context));
    if (*reason > 0 && norm > 0) {
      probe.polishing_steps = 0;
      *reason = SNES_CONVERGED_ITERATING;
      PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
    }
  } else {
    const int stalled = norm == 0 || norm > 0.95 * probe.last_norm || step < 1e-14 * size;
    *reason =
        stalled || ++probe.polishing_steps == MOST_POLISHING_STEPS ? SNES_CONVERGED_ITS : SNES_CONVERGED_ITERATING;
  }
  probe.last_norm = norm;
  PetscFunctionReturn(0);
}

static PetscErrorCode Tighten(SNES snes)
{
  SNESLineSearch search;
  SNESLineSearchType type;
  KSP ksp;
  PetscBool one_step;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESKSPONLY, &one_step));
  if (one_step) {
    PetscCall(SNESGetKSP(snes, &ksp));
    PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscFunctionReturn(0);
  }
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchGetType(search, &type));
  PetscCall(PetscStrncpy(probe.line_search, type ? type : SNESLINESEARCHBT, sizeof probe.line_search));
  PetscReal atol, rtol, stol;
  PetscCall(SNESGetTolerances(snes, &atol, &rtol, &stol, &iterations, NULL));
  PetscCall(SNESSetTolerances(snes, atol, rtol, stol, iterations + MOST_POLISHING_STEPS, 1 << 30));
  PetscCall(SNESSetConvergenceTest(snes, Polish, NULL, NULL));
  PetscFunctionReturn(0);
}

static PetscErrorCode StoreState(TS ts, PetscInt step, PetscReal time, Vec state, void *context)
{
  PetscFunctionBeginUser;
  (void)step;
  (void)context;
  if (ts != probe.ts) PetscFunctionReturn(0);
  PetscCall(PetscViewerASCIIPrintf(probe.facts, "time: %.16e\n", (double)time));
  PetscCall(VecView(state, probe.states));
  PetscFunctionReturn(0);
}

/* The DM's fields, or else the components of a block. In a very small system each unknown is a field. */
static PetscErrorCode StoreFields(TS ts, Vec state)
{
  DM dm;
  IS *members = NULL;
  Vec labels;
  PetscViewer file;
  PetscScalar *values;
  PetscInt fields = 0, size, period, first, end;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(state, &labels));
  PetscCall(VecGetSize(labels, &size));
  PetscCall(VecGetBlockSize(labels, &period));
  PetscCall(VecGetOwnershipRange(labels, &first, &end));
  PetscCall(TSGetDM(ts, &dm));
  PetscCall(DMCreateFieldDecomposition(dm, &fields, NULL, &members, NULL));
  if (fields == 0 && size <= MOST_SEPARATE_UNKNOWNS) period = size;
  PetscCall(VecGetArray(labels, &values));
  for (PetscInt row = first; row < end; row++) values[row - first] = (PetscReal)(row % period);
  PetscCall(VecRestoreArray(labels, &values));
  for (PetscInt field = 0; field < fields; field++) {
    PetscCall(VecISSet(labels, members[field], (PetscReal)field));
    PetscCall(ISDestroy(&members[field]));
  }
  PetscCall(PetscFree(members));
  PetscCall(PetscViewerBinaryOpen(PetscObjectComm((PetscObject)ts), "probe.fields", FILE_MODE_WRITE, &file));
  PetscCall(VecView(labels, file));
  PetscCall(PetscViewerDestroy(&file));
  PetscCall(VecDestroy(&labels));
  PetscFunctionReturn(0);
}

static PetscErrorCode Configure(TS ts)
{
  SNES snes;
  PetscReal tolerances[3];
  PetscInt count = 3, steps, most, done;
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-probe_tolerances", tolerances, &count, &given));
  PetscCheck(!given || count == 3, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "-probe_tolerances takes RTOL,ATOL,STOL");
  if (given) {
    PetscInt iterations, residuals;
    PetscCall(SNESGetTolerances(snes, NULL, NULL, NULL, &iterations, &residuals));
    PetscCall(SNESSetTolerances(snes, tolerances[1], tolerances[0], tolerances[2], iterations, residuals));
  }
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-probe_steps", &steps, &given));
  PetscCall(TSGetMaxSteps(ts, &most));
  PetscCall(TSGetStepNumber(ts, &done));
  if (given) PetscCall(TSSetMaxSteps(ts, PetscMin(most, done + steps)));
  PetscFunctionReturn(0);
}

static PetscErrorCode Leave(void)
{
  PetscCall(PetscFinalize());
  exit(EXIT_SUCCESS);
}

static PetscErrorCode BeginWatching(TS ts)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  SNES snes;
  PetscReal atol, rtol, stol;
  PetscBool given, explicit;
  char replay[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIOpen(comm, "probe.txt", &probe.facts));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &explicit, TSEULER, TSRK, TSSSP, TSGLEE, TSMPRK,
                                      TSBASICSYMPLECTIC, ""));
  if (explicit) {
    PetscCall(PetscViewerASCIIPrintf(probe.facts, "solver: none\n"));
    PetscCall(PetscViewerDestroy(&probe.facts));
    PetscCall(Leave());
  }
  probe.ts = ts;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetTolerances(snes, &atol, &rtol, &stol, NULL, NULL));
  PetscCall(PetscViewerASCIIPrintf(probe.facts, "rtol: %.6e\natol: %.6e\n", (double)rtol, (double)atol));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-probe_tight", &given));
  if (given) PetscCall(Tighten(snes));
  PetscCall(PetscViewerBinaryOpen(comm, "probe.states", FILE_MODE_WRITE, &probe.states));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-probe_last", &given));
  if (!given) PetscCall(TSMonitorSet(ts, StoreState, NULL, NULL));
  PetscCall(PetscFOpen(comm, "probe.steps", "w", &probe.decisions));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-probe_replay", replay, sizeof replay, &given));
  if (given) probe.replay = fopen(replay, "r");
  PetscCheck(!given || probe.replay, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot read %s", replay);
  PetscFunctionReturn(0);
}

static PetscErrorCode EndWatching(TS ts, Vec state)
{
  SNES snes;
  SNESType solver;
  TSConvergedReason reason;
  PetscInt iterations;
  PetscReal time;

  PetscFunctionBeginUser;
  if (!state) PetscCall(TSGetSolution(ts, &state));
  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(StoreState(ts, 0, time, state, NULL));
  PetscCall(StoreFields(ts, state));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetType(snes, &solver));
  PetscCall(TSGetSNESIterations(ts, &iterations));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(PetscViewerASCIIPrintf(probe.facts, "solver: %s\niterations: %d\nreason: %d\n", solver ? solver : "none",
                                   (int)iterations, (int)reason));
  PetscCall(PetscViewerDestroy(&probe.facts));
  PetscCall(PetscViewerDestroy(&probe.states));
  PetscCall(PetscFClose(PetscObjectComm((PetscObject)ts), probe.decisions));
  if (probe.replay) fclose(probe.replay);
  probe.ts = NULL;
  PetscFunctionReturn(0);
}

PetscErrorCode TSSolve(TS ts, Vec u)
{
  PetscErrorCode (*solve)(TS, Vec);
  PetscInt most = 1 << 30;
  const int first = probe.solves++ == 0;

  PetscFunctionBeginUser;
  *(void **)&solve = dlsym(RTLD_NEXT, "TSSolve");
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-probe_solves", &most, NULL));
  if (probe.solves > most && !probe.ts) PetscCall(Leave());
  PetscCall(Configure(ts));
  if (first) PetscCall(BeginWatching(ts));
  PetscCall(solve(ts, u));
  if (first) PetscCall(EndWatching(ts, u));
  PetscFunctionReturn(0);
}

/* The replay ends at the first step whose length is not the recorded one, as happens after a failed solve. */
PetscErrorCode TSAdaptChoose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *next_sc, PetscReal *next_h, PetscBool *accept)
{
  PetscErrorCode (*choose)(TSAdapt, TS, PetscReal, PetscInt *, PetscReal *, PetscBool *);
  double then[3]; /* this step, the next, and whether this one was accepted */

  PetscFunctionBeginUser;
  *(void **)&choose = dlsym(RTLD_NEXT, "TSAdaptChoose");
  PetscCall(choose(adapt, ts, h, next_sc, next_h, accept));
  if (ts != probe.ts) PetscFunctionReturn(0);
  if (probe.replay && fread(then, sizeof then, 1, probe.replay) == 1 && fabs(h - then[0]) <= 1e-3 * fabs(h)) {
    *next_h = then[1];
    *accept = then[2] != 0 ? PETSC_TRUE : PETSC_FALSE;
  } else if (probe.replay) {
    fclose(probe.replay);
    probe.replay = NULL;
  }
  const double now[] = {h, *next_h, *accept ? 1 : 0};
  PetscCheck(!probe.decisions || fwrite(now, sizeof now, 1, probe.decisions) == 1, PETSC_COMM_SELF,
             PETSC_ERR_FILE_WRITE, "Cannot write probe.steps");
  PetscFunctionReturn(0);
}
