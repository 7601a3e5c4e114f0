#include "solver.hpp"

namespace harness
{

Solver::Solver(const Problem &equations, const std::string &optionText, const Customise &customise)
    : options(tolerances + optionText)
{
  const Options::Scope scope(options);
  ok(SNESCreate(equations.comm(), snes.out()));
  attach(equations);
  if (customise) customise(*this);
  ok(SNESSetFromOptions(snes));
}

void Solver::attach(const Problem &equations)
{
  problem = &equations;
  x = equations.vector(1);
  f = equations.vector();
  matrix = equations.matrix();
  ok(SNESSetFunction(snes, f, formResidual, this));
  ok(SNESSetJacobian(snes, matrix, matrix, formJacobian, this));
}

void Solver::readOptions()
{
  const Options::Scope scope(options);
  ok(SNESSetFromOptions(snes));
}

PetscErrorCode Solver::trySolve(PetscReal when)
{
  const Options::Scope scope(options);
  time = when;
  return SNESSolve(snes, rightHandSide, x);
}

SNESConvergedReason Solver::solve(PetscReal when)
{
  ok(trySolve(when));
  return get(SNESGetConvergedReason, snes);
}

void Solver::march(int count)
{
  for (int step = 0; step < count; ++step) {
    EXPECT_GT(solve(time + timeStep), 0) << "at time " << time;
    EXPECT_LE(residualNorm(x), tolerance) << "at time " << time;
  }
}

PetscReal Solver::residualNorm(Vec point) const
{
  const Owned<Vec> residual = problem->vector();
  problem->residual(time, point, residual);
  return rightHandSide != nullptr ? distance(residual, rightHandSide) : norm(residual);
}

void Solver::onIteration(std::function<void(PetscInt, PetscReal)> action)
{
  monitor = std::move(action);
  const auto call = [](SNES, PetscInt iteration, PetscReal residual, void *context) {
    static_cast<Solver *>(context)->monitor(iteration, residual);
    return success;
  };
  ok(SNESMonitorSet(snes, call, this, nullptr));
}

void Solver::onUpdate(std::function<void(PetscInt)> action)
{
  updateHook = std::move(action);
  ok(SNESSetApplicationContext(snes, this));
  ok(SNESSetUpdate(snes, [](SNES caller, PetscInt iteration) {
    Solver *solver = nullptr;
    ok(SNESGetApplicationContext(caller, static_cast<void *>(&solver)));
    solver->updateHook(iteration);
    return success;
  }));
}

void Solver::onLinearSolve(std::function<void()> action)
{
  linearSolveHook = std::move(action);
  const auto call = [](KSP, void *context) {
    static_cast<Solver *>(context)->linearSolveHook();
    return success;
  };
  ok(KSPConvergedReasonViewSet(ksp(), call, this, nullptr));
}

PetscErrorCode Solver::formResidual(SNES, Vec point, Vec residual, void *context)
{
  Solver &solver = *static_cast<Solver *>(context);
  ++solver.residualCalls;
  solver.problem->residual(solver.time, point, residual);
  if (solver.afterResidual) solver.afterResidual(point, residual);
  return success;
}

PetscErrorCode Solver::formJacobian(SNES, Vec point, Mat operatorMatrix, Mat, void *context)
{
  Solver &solver = *static_cast<Solver *>(context);
  ++solver.jacobianCalls;
  solver.problem->jacobian(point, solver.matrix);
  if (solver.afterJacobian) solver.afterJacobian(point);
  if (operatorMatrix != solver.matrix) {
    ok(MatAssemblyBegin(operatorMatrix, MAT_FINAL_ASSEMBLY));
    ok(MatAssemblyEnd(operatorMatrix, MAT_FINAL_ASSEMBLY));
  }
  return success;
}

SNESNewtonPODStatistics EachAlgorithm::compareWithNewton(const std::string &options,
                                                         const Solver::Customise &customise) const
{
  SCOPED_TRACE(options);
  Solver oracle(problem, newton + options, customise);
  Solver solver(problem, pod() + options, customise);
  for (int step = 0; step < sequenceLength; ++step) {
    oracle.march(1);
    solver.march(1);
    EXPECT_LE(distance(solver.x, oracle.x), 10 * tolerance) << "at time " << solver.time;
  }
  return solver.statistics();
}

void EachAlgorithm::expectAccelerated(const std::string &options, const Solver::Customise &customise) const
{
  const SNESNewtonPODStatistics totals = compareWithNewton(options, customise);
  EXPECT_GT(totals.reduced_steps, 0) << options;
  EXPECT_EQ(totals.rescues, 0) << options;
}

} // namespace harness
