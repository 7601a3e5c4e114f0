#include "linear_solver.hpp"

namespace harness
{

LinearSolver::LinearSolver(const Problem &equations, const std::string &optionText, const Customise &customise)
    : options("-ksp_rtol 1e-8 -pc_type jacobi " + optionText)
{
  const Options::Scope scope(options);
  ok(KSPCreate(equations.comm(), ksp.out()));
  attach(equations);
  if (customise) customise(ksp);
  ok(KSPSetFromOptions(ksp));
}

void LinearSolver::attach(const Problem &equations)
{
  problem = &equations;
  x = equations.vector();
  b = equations.sourceAt(time);
  matrix = equations.matrix();
  ok(KSPSetOperators(ksp, matrix, matrix));
}

void LinearSolver::advance()
{
  time += 0.02;
  b = problem->sourceAt(time);
  if (drift == 0) return;
  ok(MatShift(matrix, drift));
  ok(KSPSetOperators(ksp, matrix, matrix));
}

KSPConvergedReason LinearSolver::solve()
{
  const Options::Scope scope(options);
  ok(transposed ? KSPSolveTranspose(ksp, b, x) : KSPSolve(ksp, b, x));
  return get(KSPGetConvergedReason, ksp);
}

PetscInt LinearSolver::march(int count)
{
  PetscInt total = 0;
  for (int step = 0; step < count; ++step) {
    advance();
    EXPECT_GT(solve(), 0) << "at time " << time;
    // A Krylov method's own residual differs from the true one by rounding.
    EXPECT_LE(residualNorm(), 1.001 * linearTolerance * norm(b)) << "at time " << time;
    total += iterations();
  }
  return total;
}

PetscLogDouble LinearSolver::flopsOfMarch(int count)
{
  PetscLogDouble before = 0;
  PetscLogDouble after = 0;
  ok(PetscGetFlops(&before));
  march(count);
  ok(PetscGetFlops(&after));
  after -= before;
  MPI_Allreduce(MPI_IN_PLACE, &after, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return after;
}

void LinearSolver::repeat()
{
  const PetscInt before = statistics().reduced_solves;
  EXPECT_GT(solve(), 0);
  EXPECT_LE(residualNorm(), 1.001 * linearTolerance * norm(b));
  EXPECT_EQ(iterations(), 0);
  EXPECT_EQ(statistics().reduced_solves, before + 1);
}

PetscReal LinearSolver::residualNorm() const
{
  const Owned<Vec> product = problem->vector();
  ok(transposed ? MatMultTranspose(matrix, x, product) : MatMult(matrix, x, product));
  return distance(product, b);
}

} // namespace harness
