// What the user set on the SNES and its KSP is respected, and what the solver changes there is put back.
#include "harness/solver.hpp"

#include <algorithm>
#include <sstream>

using namespace harness;

namespace
{

std::string settingsOf(const Solver &solver)
{
  PetscReal relative = 0;
  PetscReal absolute = 0;
  PetscReal other = 0;
  PetscInt iterations = 0;
  PetscInt evaluations = 0;
  std::ostringstream text;
  ok(SNESGetTolerances(solver.snes, &absolute, &relative, &other, &iterations, &evaluations));
  text << "SNES tolerances " << absolute << ' ' << relative << ' ' << other << ' ' << iterations << ' ' << evaluations
       << "\nlags " << get(SNESGetLagJacobian, solver.snes) << ' ' << get(SNESGetLagPreconditioner, solver.snes)
       << "\nerrors " << get(SNESGetErrorIfNotConverged, solver.snes) << ' '
       << get(KSPGetErrorIfNotConverged, solver.ksp()) << "\nfailures "
       << get(SNESGetMaxNonlinearStepFailures, solver.snes) << ' ' << get(SNESGetMaxLinearSolveFailures, solver.snes)
       << "\nline search " << get(SNESLineSearchGetType, solver.lineSearch()) << ' '
       << get(SNESLineSearchGetDamping, solver.lineSearch());
  KSP ksp = solver.ksp();
  ok(KSPGetTolerances(ksp, &relative, &absolute, &other, &iterations));
  text << "\nKSP tolerances " << relative << ' ' << absolute << ' ' << other << ' ' << iterations << "\nmethod "
       << get(KSPGetType, ksp) << ' ' << get(PCGetType, get(KSPGetPC, ksp)) << "\nside " << get(KSPGetPCSide, ksp)
       << "\nnorm " << get(KSPGetNormType, ksp) << "\nguess " << get(KSPGetInitialGuessNonzero, ksp) << "\nreuse "
       << get(KSPGetReusePreconditioner, ksp);
  return text.str();
}

PetscReal linearTolerance(const Solver &solver)
{
  PetscReal relative = 0;
  ok(KSPGetTolerances(solver.ksp(), &relative, nullptr, nullptr, nullptr));
  return relative;
}

// Makes the preconditioner the identity, and counts its set-ups.
void countSetUps(const Solver &solver, PetscInt *count)
{
  PC pc = get(KSPGetPC, solver.ksp());
  ok(PCSetType(pc, PCSHELL));
  ok(PCShellSetContext(pc, count));
  ok(PCShellSetApply(pc, [](PC, Vec in, Vec out) { return VecCopy(in, out); }));
  ok(PCShellSetSetUp(pc, [](PC shell) {
    PetscInt *setUps = nullptr;
    ok(PCShellGetContext(shell, static_cast<void *>(&setUps)));
    ++*setUps;
    return success;
  }));
}

} // namespace

using UserSettings = EachAlgorithm;
FOR_EACH_ALGORITHM(UserSettings);

TEST_P(UserSettings, ArePutBackAfterEverySolve)
{
  for (const std::string &options :
       {std::string(), directSolver(), std::string("-ksp_type bcgs -ksp_max_it 500 -snes_error_if_not_converged"),
        std::string("-ksp_rtol 1e-7 -ksp_pc_side right -ksp_error_if_not_converged"),
        std::string("-snes_lag_preconditioner 1"), std::string("-snes_lag_preconditioner -2")}) {
    SCOPED_TRACE(options);
    Solver oracle(problem, newton + options);
    Solver solver(problem, pod() + options);
    oracle.march(1);
    for (int step = 0; step < sequenceLength; ++step) {
      solver.march(1);
      ASSERT_EQ(settingsOf(solver), settingsOf(oracle));
    }
    EXPECT_GT(solver.statistics().reduced_steps, 0);
  }
}

TEST_P(UserSettings, ArePutBackAfterAFailedSolve)
{
  const std::string options = directSolver() + "-snes_max_it 12";
  Solver oracle(problem, newton + options);
  Solver solver(problem, pod() + options);
  oracle.march(1);
  solver.march();
  ok(VecSet(solver.x, 1e12));
  EXPECT_LT(solver.solve(1), 0);
  EXPECT_EQ(settingsOf(solver), settingsOf(oracle));
}

TEST_P(UserSettings, MethodOfTheKSPKeepsItsOwnSettings)
{
  Solver solver(problem, pod());
  ok(KSPGMRESSetRestart(solver.ksp(), 47));
  solver.march();
  EXPECT_EQ(get(KSPGMRESGetRestart, solver.ksp()), 47);
}

// The host then solves with the SNES's KSP itself, as TSAdjoint does.
TEST_P(UserSettings, DirectSolverIsExactForTheHostsOwnSolve)
{
  for (const char *lag : {"", "-snes_lag_preconditioner 1", "-snes_lag_jacobian 2"}) {
    SCOPED_TRACE(lag);
    Solver solver(problem, pod() + directSolver() + lag);
    solver.march();
    problem.jacobian(problem.vector(3), solver.matrix);
    const Owned<Vec> right = problem.wave(0);
    const Owned<Vec> solution = problem.vector();
    const Owned<Vec> product = problem.vector();
    ok(KSPSolve(solver.ksp(), right, solution));
    ok(MatMult(solver.matrix, solution, product));
    EXPECT_LE(distance(product, right), 1e-12);
    solver.march(3);
  }
}

TEST_P(UserSettings, MonitorOfTheKSPCanBuildTheTrueResidual)
{
  for (const std::string &options : {std::string(), directSolver()}) {
    Solver solver(problem, pod() + options);
    const auto monitor = [](KSP ksp, PetscInt iteration, PetscReal reported, void *calls) {
      if (iteration == 0) return success; // preonly has no iterate yet
      const Owned<Vec> work = copyOf(get(KSPGetRhs, ksp));
      const Owned<Vec> residual = copyOf(work);
      Vec result = nullptr;
      ok(KSPBuildResidual(ksp, work, residual, &result));
      EXPECT_LE(norm(result), 100 * reported + 1e-12);
      ++*static_cast<int *>(calls);
      return success;
    };
    int calls = 0;
    ok(KSPMonitorSet(solver.ksp(), monitor, &calls, nullptr));
    solver.march();
    EXPECT_TRUE(calls > 0 || !options.empty());
  }
}

TEST_P(UserSettings, LinearToleranceIsUsed)
{
  for (const bool byOption : {true, false}) {
    Solver solver(problem, pod() + (byOption ? "-ksp_rtol 3e-8" : ""));
    if (!byOption) ok(KSPSetTolerances(solver.ksp(), 3e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscInt solves = 0;
    solver.onLinearSolve([&] {
      ++solves;
      EXPECT_EQ(linearTolerance(solver), 3e-8);
    });
    solver.march();
    EXPECT_EQ(solves, solver.statistics().full_steps);
    EXPECT_GT(solver.statistics().reduced_steps, 0);
  }
}

// The first linear solve of each nonlinear solve must start from the initial forcing term, whatever came before it.
TEST_P(UserSettings, EisenstatWalkerStartsAfreshInEachSolve)
{
  Solver solver(problem, pod() + "-snes_ksp_ew -snes_ksp_ew_rtol0 0.0123");
  struct Record {
    Solver *solver;
    std::vector<PetscReal> tolerances;
  } record{&solver, {}};
  const auto monitor = [](KSP, PetscInt iteration, PetscReal, void *context) {
    Record &into = *static_cast<Record *>(context);
    if (iteration == 0) into.tolerances.push_back(linearTolerance(*into.solver));
    return success;
  };
  ok(KSPMonitorSet(solver.ksp(), monitor, &record, nullptr));
  for (int step = 0; step < sequenceLength; ++step) {
    record.tolerances.clear();
    solver.march(1);
    if (record.tolerances.empty()) continue;
    EXPECT_EQ(record.tolerances.front(), 0.0123) << "in solve " << step;
    for (const PetscReal forcing : record.tolerances) EXPECT_TRUE(forcing > 0 && forcing <= 0.9) << forcing;
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_EQ(solver.statistics().rescues, 0);
}

TEST_P(UserSettings, JacobianLaggedForEverIsEvaluatedOnce)
{
  Solver solver(problem, pod() + "-snes_lag_jacobian -2 -snes_max_it 200");
  ok(VecSet(solver.x, 1.6));
  solver.march();
  EXPECT_EQ(solver.jacobianCalls, 1);
  EXPECT_EQ(solver.statistics().jacobians, 1);
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(UserSettings, RequestForOneNewJacobianIsMet)
{
  Solver solver(problem, pod() + "-snes_max_it 200");
  solver.march();
  ok(SNESSetLagJacobian(solver.snes, -2));
  solver.jacobianCalls = 0;
  solver.time += 1;
  solver.march(2);
  EXPECT_EQ(solver.jacobianCalls, 1);
}

TEST_P(UserSettings, PreconditionerLaggedForEverIsBuiltOnceAndAgainOnRequest)
{
  PetscInt setUps = 0;
  Solver solver(problem, pod() + "-snes_lag_preconditioner -2 -snes_newtonpod_window 3");
  countSetUps(solver, &setUps);
  solver.march();
  EXPECT_EQ(setUps, 1);

  // A reduced step's Jacobian must not use up the request.
  const SNESNewtonPODStatistics before = solver.statistics();
  ok(SNESSetLagPreconditioner(solver.snes, -2));
  solver.march(3);
  EXPECT_GT(solver.statistics().reduced_steps, before.reduced_steps);
  EXPECT_EQ(setUps, 2);
}

TEST_P(UserSettings, PersistentPreconditionerLagSetsThePaceOfRebuilds)
{
  PetscInt setUps = 0;
  Solver solver(problem, pod() + "-snes_lag_preconditioner 4 -snes_lag_preconditioner_persists true "
                                 "-snes_newtonpod_window 3");
  countSetUps(solver, &setUps);
  PetscInt iterations = 0;
  for (int step = 0; step < 3 * sequenceLength; ++step) {
    solver.march(1);
    iterations += solver.iterations();
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_LE(setUps, iterations / 4 + 1);
  EXPECT_GE(setUps, iterations / 8);
}

TEST_P(UserSettings, PreconditionerLagRebuildsAtTheStartOfEachSolve)
{
  PetscInt setUps = 0;
  Solver solver(problem, pod() + "-snes_lag_preconditioner 100 -snes_newtonpod_window 3");
  countSetUps(solver, &setUps);
  for (int step = 0; step < sequenceLength; ++step) {
    setUps = 0;
    const PetscInt fullBefore = solver.statistics().full_steps;
    solver.march(1);
    EXPECT_EQ(setUps, std::min<PetscInt>(1, solver.statistics().full_steps - fullBefore)) << "in solve " << step;
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(UserSettings, TotalsCountTheRealJacobiansAndSetUps)
{
  PetscInt setUps = 0;
  PetscInt linearSolves = 0;
  Solver solver(problem, pod());
  countSetUps(solver, &setUps);
  solver.onLinearSolve([&] { ++linearSolves; });
  solver.march();
  const SNESNewtonPODStatistics totals = solver.statistics();
  EXPECT_EQ(totals.solves, sequenceLength);
  EXPECT_EQ(totals.jacobians, solver.jacobianCalls);
  EXPECT_EQ(totals.preconditioner_builds, setUps);
  EXPECT_EQ(totals.full_steps, linearSolves);
}
