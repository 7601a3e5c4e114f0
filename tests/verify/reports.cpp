// -snes_newtonpod_verify: what it counts and reports, and that the run does not notice it.
#include "harness/solver.hpp"
#include "harness/stepper.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <array>

using namespace harness;

namespace
{

const std::string unverified = " -snes_type newtonpod ";
const std::string verifying = unverified + " -snes_newtonpod_verify ";
// Otherwise the preconditioner may come back from a slightly later Jacobian, and the counts may move a little.
const std::string alwaysRebuilt = " -snes_lag_preconditioner 1 ";

SNESNewtonPODVerification verificationOf(SNES snes)
{
  return get(SNESNewtonPODGetVerification, snes);
}

std::vector<std::string> fieldNames(SNES snes)
{
  std::vector<std::string> names;
  for (PetscInt field = 0; field < verificationOf(snes).fields; ++field) {
    const char *name = nullptr;
    PetscReal difference = -1;
    ok(SNESNewtonPODGetFieldDifference(snes, field, &name, &difference));
    EXPECT_GE(difference, 0);
    EXPECT_LE(difference, verificationOf(snes).largest_difference);
    names.emplace_back(name);
  }
  return names;
}

std::array<PetscInt, 5> countsOf(const SNESNewtonPODStatistics &totals)
{
  return {totals.solves, totals.reduced_steps, totals.full_steps, totals.jacobians, totals.preconditioner_builds};
}

std::array<PetscInt, 4> countersOf(SNES snes)
{
  return {get(SNESGetIterationNumber, snes), get(SNESGetNumberFunctionEvals, snes),
          get(SNESGetLinearSolveIterations, snes), get(KSPGetTotalIterations, get(SNESGetKSP, snes))};
}

TEST(Verify, LeavesTheRunAsItWas)
{
  const Problem problem;
  const std::string everyOther = verifying + "2 ";
  for (const std::string &options : {alwaysRebuilt, alwaysRebuilt + directSolver(), alwaysRebuilt + " -snes_ksp_ew",
                                     std::string("-snes_newtonpod_algorithm ritschel"),
                                     std::string("-snes_lag_preconditioner -2"), std::string("-snes_mf_operator")}) {
    SCOPED_TRACE(options);
    Solver alone(problem, unverified + options);
    Solver watched(problem, everyOther + options);
    for (int step = 0; step < 2 * sequenceLength; ++step) {
      alone.march(1);
      watched.march(1);
      EXPECT_EQ(countersOf(watched.snes), countersOf(alone.snes)) << "in step " << step;
      EXPECT_LE(distance(watched.x, alone.x), tolerance);
    }
    EXPECT_EQ(countsOf(watched.statistics()), countsOf(alone.statistics()));
    EXPECT_EQ(verificationOf(watched.snes).solves, sequenceLength);
    EXPECT_LT(verificationOf(watched.snes).largest_difference, tolerance);
  }
}

TEST(Verify, GivesBackAKeptPreconditioner)
{
  const Problem problem;
  Solver alone(problem, unverified + directSolver());
  Solver watched(problem, verifying + "2" + directSolver());
  alone.march(2 * sequenceLength);
  watched.march(2 * sequenceLength);
  EXPECT_LE(distance(watched.x, alone.x), tolerance);
  EXPECT_LE(std::abs(watched.statistics().preconditioner_builds - alone.statistics().preconditioner_builds), 2);
  EXPECT_LE(std::abs(watched.statistics().jacobians - alone.statistics().jacobians), 3);
}

TEST(Verify, MonitorsAndHistoriesSeeOnlyNewtonPOD)
{
  const Problem problem;
  const auto lines = [&](const std::string &options) {
    Solver solver(problem, options + alwaysRebuilt +
                               "-snes_monitor -ksp_monitor -ksp_converged_reason -snes_linesearch_monitor");
    PetscInt length = 0;
    ok(SNESSetConvergenceHistory(solver.snes, nullptr, nullptr, PETSC_DECIDE, PETSC_FALSE));
    const PetscInt printed = linesWith(outputOf([&] { solver.march(); }), ".");
    ok(SNESGetConvergenceHistory(solver.snes, nullptr, nullptr, &length));
    EXPECT_GT(printed, length);
    return std::pair(printed, length);
  };
  EXPECT_EQ(lines(verifying + "2"), lines(unverified));
}

TEST(Verify, CountsWhatEachSideDoesAlone)
{
  const Problem problem;
  Solver solver(problem, verifying + "1" + directSolver());
  Solver oracle(problem, newton + directSolver());
  PetscInt residuals = 0;
  for (int step = 0; step < sequenceLength; ++step) {
    ok(VecCopy(solver.x, oracle.x));
    oracle.march(1);
    solver.march(1);
    residuals += get(SNESGetNumberFunctionEvals, solver.snes);
  }
  const SNESNewtonPODVerification result = verificationOf(solver.snes);
  EXPECT_EQ(result.newtonls.residuals, oracle.residualCalls);
  EXPECT_EQ(result.newtonls.jacobians, oracle.jacobianCalls);
  EXPECT_EQ(result.newtonls.linear_iterations, get(KSPGetTotalIterations, oracle.ksp()));
  EXPECT_EQ(result.newtonpod.residuals, residuals);
  EXPECT_EQ(result.newtonpod.jacobians, solver.statistics().jacobians);
  EXPECT_GT(result.newtonls.seconds, 0);
  EXPECT_GT(result.newtonpod.seconds, 0);
}

TEST(Verify, LeavesTimeSteppersAsTheyWere)
{
  const Problem problem;
  const std::string options = unverified + alwaysRebuilt + "-ts_type ";
  for (const char *scheme : {"beuler", "bdf", "arkimex", "rosw"}) {
    SCOPED_TRACE(scheme);
    Stepper alone(problem, options + scheme);
    Stepper watched(problem, (options + scheme).append(" -snes_newtonpod_verify 3"));
    alone.run();
    watched.run();
    EXPECT_EQ(get(TSGetSNESIterations, watched.ts), get(TSGetSNESIterations, alone.ts));
    EXPECT_EQ(get(TSGetKSPIterations, watched.ts), get(TSGetKSPIterations, alone.ts));
    EXPECT_LE(distance(watched.x, alone.x), 10 * tolerance);
    EXPECT_EQ(verificationOf(watched.snes()).solves, watched.statistics().solves / 3);
  }
}

// Such a host would never get over a matrix that was turned back behind its back.
TEST(Verify, LeavesTheMatrixToACallbackThatOnlyUpdatesIt)
{
  Problem problem;
  problem.removeReaction();
  struct Host {
    PetscReal wanted = 0, applied = 0;
  } shift;
  const std::string report = outputOf([&] {
    Solver solver(problem, verifying + "1" + directSolver());
    const auto update = [](SNES, Vec, Mat matrix, Mat, void *context) {
      Host &host = *static_cast<Host *>(context);
      return MatShift(matrix, host.wanted - std::exchange(host.applied, host.wanted));
    };
    ok(SNESSetJacobian(solver.snes, solver.matrix, solver.matrix, update, &shift));
    solver.afterResidual = [&](Vec point, Vec residual) { ok(VecAXPY(residual, shift.wanted, point)); };
    for (const PetscReal wanted : {0, 0, 5, 5, 9}) {
      shift.wanted = wanted;
      EXPECT_GT(solver.solve(solver.time + timeStep), 0);
    }
    const Owned<Mat> expected = problem.matrix();
    PetscReal error = 0;
    ok(MatShift(expected, 9));
    ok(MatAXPY(expected, -1, solver.matrix, SAME_NONZERO_PATTERN));
    ok(MatNorm(expected, NORM_INFINITY, &error));
    EXPECT_LT(error, 1e-10);
  });
  EXPECT_EQ(linesWith(report, "in 2 solves .* could not be put back"), 1) << report;
}

TEST(Verify, AsksNothingOfAShellThatHasNoProduct)
{
  const Problem problem;
  Owned<Mat> shell;
  const auto customise = [&](Solver &solver) {
    const PetscInt rows = get(VecGetLocalSize, solver.x);
    ok(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, shell.out()));
    ok(SNESSetJacobian(solver.snes, solver.matrix, shell, Solver::formJacobian, &solver));
  };
  Solver solver(problem, verifying + "1 -pc_type none -snes_newtonpod_safeguards false", customise);
  solver.march();
  EXPECT_EQ(verificationOf(solver.snes).solves, sequenceLength);
  EXPECT_LT(verificationOf(solver.snes).largest_difference, 100 * tolerance);
}

// The first call is verification's own, and the second is that of newtonls.
TEST(Verify, StartsBothSolversFromTheGuessThoughTheResidualWritesToIt)
{
  const Problem problem;
  Solver solver(problem, verifying + "1" + directSolver());
  std::vector<PetscReal> firstPoints;
  solver.afterResidual = [&](Vec point, Vec) {
    if (solver.residualCalls > 2) return;
    firstPoints.push_back(range(point).second);
    const PetscScalar *entries = nullptr;
    ok(VecGetArrayRead(point, &entries));
    auto *writable = const_cast<PetscScalar *>(entries); // NOLINT(cppcoreguidelines-pro-type-const-cast)
    if (solver.residualCalls == 1) std::fill_n(writable, get(VecGetLocalSize, point), 1e3);
    ok(VecRestoreArrayRead(point, &entries));
  };
  solver.onIteration([&](PetscInt iteration, PetscReal) {
    if (iteration == 0) firstPoints.push_back(range(solver.x).second);
  });
  solver.march(1);
  EXPECT_EQ(firstPoints, std::vector<PetscReal>(3, 1));
  EXPECT_LT(verificationOf(solver.snes).largest_difference, tolerance);
}

TEST(Verify, ReportsOnceAndOnlyIfAsked)
{
  const Problem problem;
  const auto report = [&](const std::string &options) { return outputOf([&] { Solver(problem, options).march(); }); };
  EXPECT_EQ(report(unverified), "");
  const std::string text = report(verifying + "4");
  for (const char *line : {"2 of 10 solves verified", "^ *largest difference: [0-9.]+e-[0-9]+$", "^  newtonpod .*[0-9]",
                           "^  newtonls .*[0-9]", "verdict: the answers agree"})
    EXPECT_EQ(linesWith(text, line), 1) << line << " in\n" << text;
  const std::string tooRare = report(verifying + "11");
  EXPECT_EQ(linesWith(tooRare, "verdict: none"), 1);
  EXPECT_EQ(linesWith(tooRare, "largest difference"), 0);
  EXPECT_EQ(linesWith(report(verifying + "5 -snes_linesearch_damping 0.9"), "in 2 solves .* nothing to repeat"), 1);
}

TEST(Verify, TellsWhichSideFailed)
{
  const Problem problem;
  // Only newtonpod's solves are monitored.
  const auto report = [&](bool newtonpodFails) {
    return outputOf([&] {
      bool monitored = false;
      Solver solver(problem, verifying + "1");
      solver.onIteration([&](PetscInt, PetscReal) { monitored = true; });
      solver.afterJacobian = [&](Vec) {
        if (monitored == newtonpodFails) ok(MatScale(solver.matrix, -1));
      };
      ok(SNESSetErrorIfNotConverged(solver.snes, newtonpodFails ? PETSC_FALSE : PETSC_TRUE));
      EXPECT_EQ(solver.solve(timeStep) < 0, newtonpodFails);
      EXPECT_EQ(verificationOf(solver.snes).disagreements, 1);
    });
  };
  EXPECT_EQ(linesWith(report(true), "verdict: DO NOT USE"), 1);
  EXPECT_EQ(linesWith(report(false), "in 1 solve only newtonpod converged"), 1);
}

TEST(Verify, NamesTheFieldsThatPetscKnows)
{
  using Names = std::vector<std::string>;
  const Problem problem(evenChain());
  const auto names = [&](const std::string &options, const Solver::Customise &customise) {
    Solver solver(problem, verifying + "2 " + options, customise);
    solver.march(4);
    return fieldNames(solver.snes);
  };
  EXPECT_EQ(names("", {}), Names{"all"});
  EXPECT_EQ(names("", [](Solver &solver) { ok(VecSetBlockSize(solver.x, 2)); }), (Names{"0", "1"}));
  const auto split = [](Solver &solver) {
    PC pc = get(KSPGetPC, solver.ksp());
    ok(PCSetType(pc, PCFIELDSPLIT));
    ok(PCFieldSplitSetBlockSize(pc, 2));
    for (const PetscInt field : {0, 1}) ok(PCFieldSplitSetFields(pc, field ? "p" : "flow_x", 1, &field, &field));
  };
  EXPECT_EQ(names("", split), (Names{"flow_x", "p"}));
  const auto grid = [](Solver &solver) {
    Owned<DM> dm;
    ok(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 30, 2, 1, nullptr, dm.out()));
    ok(DMSetUp(dm));
    ok(DMDASetFieldName(dm, 1, "heat"));
    ok(SNESSetDM(solver.snes, dm));
  };
  EXPECT_EQ(names("", grid), (Names{"0", "heat"}));
}

TEST(Verify, FollowsAChangeOfSizeAndOfItsSetting)
{
  const Problem first;
  const Problem second(evenChain());
  Solver solver(first, verifying + "2");
  solver.march(4);
  ok(SNESReset(solver.snes));
  solver.attach(second);
  solver.march(4);
  ok(SNESNewtonPODSetVerify(solver.snes, 0));
  solver.march(4);
  EXPECT_EQ(verificationOf(solver.snes).solves, 4);
  EXPECT_EQ(get(SNESNewtonPODGetVerify, solver.snes), 0);
  EXPECT_PETSC_ERROR(SNESNewtonPODSetVerify(solver.snes, -1), "-snes_newtonpod_verify must be");
  EXPECT_PETSC_ERROR(SNESNewtonPODGetFieldDifference(solver.snes, 1, nullptr, nullptr), "no field 1");
}

} // namespace
