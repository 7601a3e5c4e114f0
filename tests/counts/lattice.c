static const char help[] = "Sequences of nonlinear solves on a lattice, in a program that has no DM and one rank.\n\
Fixed unknowns have identity rows and columns with stored zeros, as a finite element code leaves them.\n\
  -model heat|truss|contact|plastic|melt|pulse, -columns N, -rows N, -solves N\n\
  -tight                  adds Newton steps to each solve, and prints each first residual\n\
  -view_solution VIEWER   every tenth state and the last, as one vector\n\
  -view_fields VIEWER     the number of each unknown's field\n";

#include <petscsnes.h>

enum { STATE_INTERVAL = 10, POLISHING_STEPS = 2, MOST_NEIGHBOURS = 9 };

typedef struct Lattice Lattice;

typedef struct {
  const char *name;
  PetscInt components;
  PetscInt fixed_sides; /* none, the left, or the left and the right */
  void (*start)(Lattice *, PetscReal *state);
  void (*node)(Lattice *, PetscInt column, PetscInt row); /* adds its terms, and those of the links that it begins */
  void (*commit)(Lattice *);                              /* after a solve */
} Model;

struct Lattice {
  const Model *model;
  PetscInt columns, rows, size;
  PetscReal progress; /* of the run, from 0 to 1 */
  PetscReal *before, *memory;
  const PetscReal *u;
  PetscReal *residual; /* either this is being filled, */
  Mat jacobian;        /* or this */
};

static PetscInt Node(const Lattice *lattice, PetscInt column, PetscInt row)
{
  return row * lattice->columns + column;
}

static int IsFixed(const Lattice *lattice, PetscInt unknown)
{
  const PetscInt column = unknown / lattice->model->components % lattice->columns, sides = lattice->model->fixed_sides;
  return (sides > 0 && column == 0) || (sides > 1 && column == lattice->columns - 1);
}

static PetscReal Value(const Lattice *lattice, PetscInt unknown)
{
  return IsFixed(lattice, unknown) ? 0 : lattice->u[unknown];
}

static void AddTerm(Lattice *lattice, PetscInt equation, PetscReal value)
{
  if (lattice->residual && !IsFixed(lattice, equation)) lattice->residual[equation] += value;
}

static void AddSlope(Lattice *lattice, PetscInt equation, PetscInt unknown, PetscReal slope)
{
  if (!lattice->jacobian) return;
  const PetscReal entry = IsFixed(lattice, equation) || IsFixed(lattice, unknown) ? 0 : slope;
  PetscCallAbort(PETSC_COMM_SELF, MatSetValue(lattice->jacobian, equation, unknown, entry, ADD_VALUES));
}

static void AddLocal(Lattice *lattice, PetscInt unknown, PetscReal value, PetscReal slope)
{
  AddTerm(lattice, unknown, value);
  AddSlope(lattice, unknown, unknown, slope);
}

/* A force that pulls a towards b, and its slope in u[b] - u[a]. */
static void AddLink(Lattice *lattice, PetscInt a, PetscInt b, PetscReal force, PetscReal slope)
{
  AddLocal(lattice, a, -force, slope);
  AddLocal(lattice, b, force, slope);
  AddSlope(lattice, a, b, -slope);
  AddSlope(lattice, b, a, -slope);
}

static void AddDiffusion(Lattice *lattice, PetscInt column, PetscInt row, PetscReal diffusivity)
{
  const PetscInt a = Node(lattice, column, row), east = a + 1, north = a + lattice->columns;
  const PetscReal tie = diffusivity * PetscSqr((PetscReal)lattice->columns);
  if (column + 1 < lattice->columns) AddLink(lattice, a, east, tie * (Value(lattice, east) - Value(lattice, a)), tie);
  if (row + 1 < lattice->rows) AddLink(lattice, a, north, tie * (Value(lattice, north) - Value(lattice, a)), tie);
}

/* The squared distance of a node from a point of the unit square. */
static PetscReal Distance2(const Lattice *lattice, PetscInt column, PetscInt row, PetscReal x, PetscReal y)
{
  return PetscSqr((column + 0.5) / lattice->columns - x) + PetscSqr((row + 0.5) / lattice->rows - y);
}

/* A lamp circles over a plate that has two cold sides, and that loses heat as the cube of its temperature. */
static void Heat(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscInt a = Node(lattice, column, row);
  const PetscReal u = lattice->u[a], rate = 20, angle = 2 * PETSC_PI * lattice->progress;
  const PetscReal away = Distance2(lattice, column, row, 0.5 + PetscCosReal(angle) / 5, 0.5 + PetscSinReal(angle) / 5);
  AddLocal(lattice, a, rate * (u - lattice->before[a]) + 10 * u * u * u - 200 / (1 + 400 * away * away),
           rate + 30 * u * u);
  AddDiffusion(lattice, column, row, 1);
}

/* A bar of unit stiffness that may turn far. It joins a node to the one that is (right, up) away. */
static void AddBar(Lattice *lattice, PetscInt column, PetscInt row, int right, int up)
{
  if (column + right >= lattice->columns || row + up < 0 || row + up >= lattice->rows) return;
  const PetscInt a = 2 * Node(lattice, column, row), b = 2 * Node(lattice, column + right, row + up);
  const PetscReal move[] = {Value(lattice, b) - Value(lattice, a), Value(lattice, b + 1) - Value(lattice, a + 1)};
  const PetscReal span[] = {right + move[0], up + move[1]}, rest2 = right * right + up * up;
  const PetscReal strain = (move[0] * (right + move[0] / 2) + move[1] * (up + move[1] / 2)) / rest2;
  for (int i = 0; i < 2; i++) {
    AddTerm(lattice, a + i, -strain * span[i]);
    AddTerm(lattice, b + i, strain * span[i]);
    for (int j = 0; j < 2; j++) {
      const PetscReal slope = span[i] * span[j] / rest2 + (i == j) * strain;
      AddSlope(lattice, a + i, a + j, slope);
      AddSlope(lattice, b + i, b + j, slope);
      AddSlope(lattice, a + i, b + j, -slope);
      AddSlope(lattice, b + i, a + j, -slope);
    }
  }
}

/* A braced cantilever swings under its weight. The memory is the last step's displacement. */
static void Truss(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscReal mass = 2e-3, weight = 2e-5 * PetscMin(1, 4 * lattice->progress);
  for (int i = 0; i < 2; i++) {
    const PetscInt a = 2 * Node(lattice, column, row) + i;
    AddLocal(lattice, a, mass * (lattice->u[a] - lattice->before[a] - lattice->memory[a]) + i * weight, mass);
  }
  for (int up = -1; up <= 1; up++) AddBar(lattice, column, row, 1, up);
  AddBar(lattice, column, row, 0, 1);
}

static void CommitTruss(Lattice *lattice)
{
  for (PetscInt a = 0; a < lattice->size; a++) lattice->memory[a] = lattice->u[a] - lattice->before[a];
}

/* A ball is pressed into a membrane. A penalty keeps them apart. */
static void Contact(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscInt a = Node(lattice, column, row);
  const PetscReal ball = 0.2 * lattice->progress - Distance2(lattice, column, row, 0.45, 0.4);
  const PetscReal penalty = lattice->u[a] < ball ? 1e4 : 0;
  AddLocal(lattice, a, penalty * (lattice->u[a] - ball), penalty);
  AddDiffusion(lattice, column, row, 1);
}

/* How far the link from a to a + 1 slips in this step, with kinematic hardening. The memory is its slip so far. */
static const PetscReal hardening = 0.1;

static PetscReal Slip(const Lattice *lattice, PetscInt a)
{
  const PetscReal yield = (1 + 0.3 * PetscSinReal(9.0 * a / lattice->columns)) / lattice->columns;
  const PetscReal drive = Value(lattice, a + 1) - Value(lattice, a) - (1 + hardening) * lattice->memory[a];
  return PetscSign(drive) * PetscMax(0, PetscAbsReal(drive) - yield) / (1 + hardening);
}

/* A pile in elastic soil is pulled and pushed along its length, beyond its yield point in both directions. */
static void Plastic(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscInt a = Node(lattice, column, row);
  const PetscReal soil = 1 / PetscSqr((PetscReal)lattice->columns);
  AddLocal(lattice, a, soil * (lattice->u[a] - 3 * PetscSinReal(4 * PETSC_PI * lattice->progress)), soil);
  if (column + 1 == lattice->columns) return;
  const PetscReal slip = Slip(lattice, a);
  /* A link that has just yielded counts as elastic, whatever rounding says. */
  const int flows = PetscAbsReal(slip) * lattice->columns > 1e-10;
  AddLink(lattice, a, a + 1, Value(lattice, a + 1) - Value(lattice, a) - lattice->memory[a] - slip,
          flows ? hardening / (1 + hardening) : 1);
}

static void CommitPlastic(Lattice *lattice)
{
  for (PetscInt a = 0; a < lattice->size; a++)
    if ((a + 1) % lattice->columns) lattice->memory[a] += Slip(lattice, a);
}

/* A heater in a corner melts a block, which takes up its latent heat in a narrow range about a temperature of 1. */
static void Melt(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscInt a = Node(lattice, column, row);
  const PetscReal rate = 100, range = 0.05, u = lattice->u[a], before = lattice->before[a];
  const PetscReal liquid = PetscTanhReal((u - 1) / range), was_liquid = PetscTanhReal((before - 1) / range);
  const PetscReal heater = 150 * PetscExpReal(-20 * Distance2(lattice, column, row, 0, 0));
  AddLocal(lattice, a, rate * (u - before + liquid - was_liquid) - heater, rate * (1 + (1 - liquid * liquid) / range));
  AddDiffusion(lattice, column, row, 1);
}

static void StartPulse(Lattice *lattice, PetscReal *state)
{
  for (PetscInt a = 0; a < lattice->size; a++)
    state[a] = PetscExpReal(-100 * Distance2(lattice, a % lattice->columns, a / lattice->columns, 0.2, 0.5));
}

/* A pulse drifts downstream and decays by a law of order 3/2, which has no value for a negative concentration. */
static void Pulse(Lattice *lattice, PetscInt column, PetscInt row)
{
  const PetscInt a = Node(lattice, column, row);
  const PetscReal rate = 150, flow = (PetscReal)lattice->columns, u = lattice->u[a], root = PetscSqrtReal(u);
  AddLocal(lattice, a, rate * (u - lattice->before[a]) + flow * u + 4 * u * root, rate + flow + 6 * root);
  if (column == 0) return;
  AddTerm(lattice, a, -flow * lattice->u[a - 1]);
  AddSlope(lattice, a, a - 1, -flow);
}

static const Model models[] = {
    {"heat", 1, 2, NULL, Heat, NULL},       {"truss", 2, 1, NULL, Truss, CommitTruss},
    {"contact", 1, 2, NULL, Contact, NULL}, {"plastic", 1, 1, NULL, Plastic, CommitPlastic},
    {"melt", 1, 0, NULL, Melt, NULL},       {"pulse", 1, 0, StartPulse, Pulse, NULL},
};

static PetscErrorCode Assemble(Lattice *lattice, Vec state, PetscReal *residual, Mat jacobian)
{
  PetscFunctionBeginUser;
  lattice->residual = residual;
  lattice->jacobian = jacobian;
  PetscCall(VecGetArrayRead(state, &lattice->u));
  for (PetscInt row = 0; row < lattice->rows; row++)
    for (PetscInt column = 0; column < lattice->columns; column++) lattice->model->node(lattice, column, row);
  for (PetscInt a = 0; a < lattice->size; a++) {
    if (!IsFixed(lattice, a)) continue;
    if (residual) residual[a] = lattice->u[a];
    if (jacobian) PetscCall(MatSetValue(jacobian, a, a, 1, ADD_VALUES));
  }
  PetscCall(VecRestoreArrayRead(state, &lattice->u));
  PetscFunctionReturn(0);
}

static PetscErrorCode Residual(SNES snes, Vec state, Vec residual, void *lattice)
{
  PetscReal *values;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecZeroEntries(residual));
  PetscCall(VecGetArray(residual, &values));
  PetscCall(Assemble(lattice, state, values, NULL));
  PetscCall(VecRestoreArray(residual, &values));
  PetscFunctionReturn(0);
}

static PetscErrorCode Jacobian(SNES snes, Vec state, Mat action, Mat matrix, void *lattice)
{
  PetscFunctionBeginUser;
  (void)snes;
  (void)action;
  PetscCall(MatZeroEntries(matrix));
  PetscCall(Assemble(lattice, state, NULL, matrix));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode Solve(SNES snes, Vec state)
{
  SNESConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SNESSolve(snes, NULL, state));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "%s", SNESConvergedReasons[reason]);
  PetscFunctionReturn(0);
}

static PetscErrorCode SolveTightly(SNES snes, Vec state, Mat matrix)
{
  KSP ksp;
  Vec residual, step;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(matrix, &step, &residual));
  PetscCall(SNESComputeFunction(snes, state, residual));
  PetscCall(VecNorm(residual, NORM_2, &norm));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "first residual: %.6e\n", (double)norm));
  PetscCall(Solve(snes, state));
  PetscCall(SNESGetKSP(snes, &ksp));
  for (int count = 0; count < POLISHING_STEPS; count++) {
    PetscCall(SNESComputeFunction(snes, state, residual));
    PetscCall(SNESComputeJacobian(snes, state, matrix, matrix));
    PetscCall(KSPSetOperators(ksp, matrix, matrix));
    PetscCall(KSPSolve(ksp, residual, step));
    PetscCall(VecAXPY(state, -1, step));
  }
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&step));
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadLattice(Lattice *lattice)
{
  char name[16] = "heat";

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-model", name, sizeof name, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-columns", &lattice->columns, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rows", &lattice->rows, NULL));
  for (size_t index = 0; index < sizeof models / sizeof *models; index++)
    if (strcmp(name, models[index].name) == 0) lattice->model = &models[index];
  PetscCheck(lattice->model, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "There is no model %s", name);
  lattice->size = lattice->columns * lattice->rows * lattice->model->components;
  PetscCall(PetscCalloc2(lattice->size, &lattice->before, lattice->size, &lattice->memory));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Lattice lattice = {.columns = 50, .rows = 1};
  SNES snes;
  Mat matrix;
  Vec state, record;
  PetscInt solves = 60;
  PetscBool tight = PETSC_FALSE;
  PetscReal *values, atol, rtol;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-tight", &tight, NULL));
  PetscCall(ReadLattice(&lattice));
  const Model *model = lattice.model;
  const PetscInt size = lattice.size;
  PetscCall(MatCreate(PETSC_COMM_SELF, &matrix));
  PetscCall(MatSetSizes(matrix, size, size, size, size));
  PetscCall(MatSetBlockSize(matrix, model->components));
  PetscCall(MatSetType(matrix, MATSEQAIJ));
  PetscCall(MatSeqAIJSetPreallocation(matrix, PetscMin(size, MOST_NEIGHBOURS * model->components), NULL));
  PetscCall(MatCreateVecs(matrix, &state, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, size * ((solves + STATE_INTERVAL - 1) / STATE_INTERVAL), &record));
  PetscCall(VecViewFromOptions(state, NULL, "-view_fields")); /* all zero: a displacement is one field */
  PetscCall(VecGetArray(state, &values));
  if (model->start) model->start(&lattice, values);
  PetscCall(PetscArraycpy(lattice.before, values, size));
  PetscCall(VecRestoreArray(state, &values));

  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &lattice));
  PetscCall(SNESSetJacobian(snes, matrix, matrix, Jacobian, &lattice));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESGetTolerances(snes, &atol, &rtol, NULL, NULL, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "rtol: %.6e\natol: %.6e\n", (double)rtol, (double)atol));
  PetscCall(VecGetArray(record, &values));
  for (PetscInt n = 0; n < solves; n++) {
    lattice.progress = (PetscReal)(n + 1) / solves;
    PetscCall(tight ? SolveTightly(snes, state, matrix) : Solve(snes, state));
    PetscCall(VecGetArrayRead(state, &lattice.u));
    if (model->commit) model->commit(&lattice);
    PetscCall(PetscArraycpy(lattice.before, lattice.u, size));
    PetscCall(PetscArraycpy(values + n / STATE_INTERVAL * size, lattice.u, size));
    PetscCall(VecRestoreArrayRead(state, &lattice.u));
  }
  PetscCall(VecRestoreArray(record, &values));
  PetscCall(VecViewFromOptions(record, NULL, "-view_solution"));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&record));
  PetscCall(VecDestroy(&state));
  PetscCall(MatDestroy(&matrix));
  PetscCall(PetscFree2(lattice.before, lattice.memory));
  PetscCall(PetscFinalize());
  return 0;
}
