// Domain errors, NaN, failing linear solvers and systems without a root.
#include "harness/solver.hpp"

#include <cmath>
#include <limits>

using namespace harness;

namespace
{

enum class Signal { DomainError, NotANumber, Infinity, InvalidOperation };

void signalFailure(Solver &solver, Vec residual, Signal signal)
{
  using Limits = std::numeric_limits<PetscReal>;
  if (signal == Signal::DomainError) {
    ok(SNESSetFunctionDomainError(solver.snes));
    return;
  }
  forEachEntry(residual, [&](PetscInt cell, PetscScalar &value) {
    if (cell != 0) return;
    if (signal == Signal::InvalidOperation) value = std::sqrt(-1 - PetscAbsScalar(value));
    else value = signal == Signal::NotANumber ? Limits::quiet_NaN() : Limits::infinity();
  });
}

} // namespace

class Failures : public EachAlgorithm
{
protected:
  // Makes the residual fail at every point that newtonls does not visit from the same guess, so that each reduced
  // step fails, and so does anything but plain Newton from the original guess.
  void expectSurvival(Signal signal, const std::string &options, bool lastRankOnly = false)
  {
    SCOPED_TRACE(options);
    Solver oracle(problem, newton + directSolver() + options);
    Solver solver(problem, pod() + directSolver() + options);
    solver.march();

    std::vector<Owned<Vec>> path;
    oracle.afterResidual = [&](Vec point, Vec) { path.push_back(copyOf(point)); };
    ok(VecCopy(solver.x, oracle.x));
    oracle.time = solver.time;
    oracle.march(1);

    int refusals = 0;
    solver.afterResidual = [&](Vec point, Vec residual) {
      for (const Owned<Vec> &known : path)
        if (distance(point, known) < 1e-13) return;
      ++refusals;
      if (!lastRankOnly || worldRank() == worldSize() - 1) signalFailure(solver, residual, signal);
    };
    solver.march(1);
    EXPECT_GT(refusals, 0);
    EXPECT_LE(distance(solver.x, oracle.x), 1e-13);

    solver.afterResidual = nullptr;
    solver.march(3);
  }

  void expectSurvivalOfOneBadJacobian(const std::string &options, const Solver::Customise &spoil)
  {
    SCOPED_TRACE(options);
    Chain chain = evenChain();
    chain.diffusion = 1;
    problem = Problem(chain);
    Solver solver(problem,
                  pod() + options + " -snes_max_it 500 -snes_newtonpod_jacobian fresh -snes_newtonpod_warmup 0");
    solver.march(3);
    int calls = 0;
    solver.afterJacobian = [&](Vec) {
      if (calls++ == 0) spoil(solver);
    };
    solver.time += 1;
    solver.march(2);
    EXPECT_GT(calls, 1);
  }

  // After a good sequence, breaks both solvers in the same way and expects the same failure.
  void expectNewtonsFailure(const std::string &options, const Solver::Customise &sabotage)
  {
    Solver oracle(problem, newton + options);
    Solver solver(problem, pod() + options);
    solver.march();
    oracle.march(1);
    ok(VecSet(solver.x, 2));
    ok(VecSet(oracle.x, 2));
    sabotage(solver);
    sabotage(oracle);
    const SNESConvergedReason expected = oracle.solve(3);
    EXPECT_LT(expected, 0);
    EXPECT_EQ(solver.solve(3), expected);
    EXPECT_EQ(solver.iterations(), oracle.iterations());
  }
};
FOR_EACH_ALGORITHM(Failures);

TEST_P(Failures, BadTrialPointsAreSurvived)
{
  for (const Signal signal : {Signal::DomainError, Signal::NotANumber, Signal::Infinity})
    for (const char *options : {"-snes_linesearch_type bt", "-snes_linesearch_type basic"})
      expectSurvival(signal, options);
}

TEST_P(Failures, BadTrialPointsAreSurvivedWhenFailureIsAnError)
{
  for (const Signal signal : {Signal::DomainError, Signal::NotANumber})
    for (const char *options : {"-snes_error_if_not_converged", "-ksp_error_if_not_converged"})
      expectSurvival(signal, options);
}

TEST_P(Failures, BadTrialPointsAreSurvivedWhenFloatingPointErrorsAreTrapped)
{
  ok(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  expectSurvival(Signal::InvalidOperation, "");
  ok(PetscFPTrapPop());
}

TEST_P(Failures, DomainErrorOnOneRankIsSurvived)
{
  expectSurvival(Signal::DomainError, "", true);
}

// The KSP starts from whatever is in the SNES's step vector, and calls a bad start divergence.
TEST_P(Failures, RestartDoesNotInheritAStep)
{
  problem.removeReaction();
  Solver oracle(problem, newton);
  oracle.march(1);
  Solver solver(problem, pod() + "-ksp_initial_guess_nonzero -snes_check_jacobian_domain_error -ksp_rtol 1e-8 "
                                 "-snes_newtonpod_warmup 0");
  ok(VecCopy(oracle.x, solver.x));
  bool failed = false;
  solver.afterJacobian = [&](Vec) {
    if (!std::exchange(failed, true)) ok(SNESSetJacobianDomainError(solver.snes));
  };
  EXPECT_GT(solver.solve(oracle.time + 1e-8), 0);
  EXPECT_EQ(solver.statistics().rescues, 1);
}

TEST_P(Failures, JacobianDomainErrorOnOneRankIsSurvived)
{
  expectSurvivalOfOneBadJacobian("-snes_check_jacobian_domain_error", [](Solver &solver) {
    if (worldRank() == worldSize() - 1) ok(SNESSetJacobianDomainError(solver.snes));
  });
}

TEST_P(Failures, ZeroPivotOnOneRankIsSurvivedAtAnyDepthOfThePreconditioner)
{
  for (const char *type :
       {"bjacobi", "bjacobi -sub_pc_type lu -ksp_type preonly", "asm", "gasm", "fieldsplit -pc_fieldsplit_block_size 2",
        "mg -pc_mg_levels 1 -mg_levels_ksp_type richardson -mg_levels_pc_type bjacobi", "ksp -ksp_ksp_type preonly",
        "composite -pc_composite_pcs bjacobi", "redundant -redundant_pc_type ilu"})
    expectSurvivalOfOneBadJacobian(std::string("-pc_type ") + type, [&](Solver &solver) {
      const PetscInt last = problem.size() - 1;
      ok(MatSetOption(solver.matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
      ok(MatZeroRows(solver.matrix, worldRank() == worldSize() - 1 ? 1 : 0, &last, 0, nullptr, nullptr));
    });
}

TEST_P(Failures, BadGuessGivesNewtonsReason)
{
  for (const Signal signal : {Signal::DomainError, Signal::NotANumber})
    expectNewtonsFailure("", [signal](Solver &solver) {
      solver.afterResidual = [&solver, signal](Vec, Vec residual) { signalFailure(solver, residual, signal); };
    });
}

TEST_P(Failures, JacobianDomainErrorGivesNewtonsReason)
{
  expectNewtonsFailure("-snes_check_jacobian_domain_error", [](Solver &solver) {
    solver.afterJacobian = [&solver](Vec) { ok(SNESSetJacobianDomainError(solver.snes)); };
  });
}

TEST_P(Failures, FailingLinearSolverGivesNewtonsReason)
{
  expectNewtonsFailure("-pc_type none", [](Solver &solver) { ok(KSPSetTolerances(solver.ksp(), 1e-12, 0, 1e4, 1)); });
}

// Its set-up touches the matrix, so the preconditioner never looks up to date, and building it again is no cure.
TEST_P(Failures, BrokenPreconditionerIsNotRebuiltForEver)
{
  Solver solver(problem, pod() + "-pc_type shell");
  PetscInt setUps = 0;
  PC pc = get(KSPGetPC, solver.ksp());
  ok(PCShellSetContext(pc, &setUps));
  ok(PCShellSetApply(pc, [](PC, Vec, Vec out) { return VecSet(out, std::numeric_limits<PetscReal>::quiet_NaN()); }));
  ok(PCShellSetSetUp(pc, [](PC shell) -> PetscErrorCode {
    PetscInt *count = nullptr;
    Mat matrix = nullptr;
    ok(PCShellGetContext(shell, static_cast<void *>(&count)));
    PetscCheck(++*count < 100, PETSC_COMM_SELF, PETSC_ERR_USER, "The solver is going round in circles");
    ok(PCGetOperators(shell, nullptr, &matrix));
    ok(MatScale(matrix, 2));
    return MatScale(matrix, 0.5);
  }));
  EXPECT_EQ(solver.solve(timeStep), SNES_DIVERGED_LINEAR_SOLVE);
}

TEST_P(Failures, SystemWithoutARootGivesNewtonsReason)
{
  expectNewtonsFailure(directSolver(), [](Solver &solver) {
    solver.afterResidual = [](Vec, Vec residual) {
      forEachEntry(residual, [](PetscInt, PetscScalar &value) { value = 1 + PetscAbsScalar(value); });
    };
  });
}

TEST_P(Failures, FailedSolveLeavesTheWindowUsable)
{
  Solver solver(problem, pod());
  solver.march();
  const Owned<Vec> good = copyOf(solver.x);
  const PetscInt modes = solver.basisSize();
  ok(VecSet(solver.x, 1e200));
  EXPECT_LT(solver.solve(solver.time), 0);
  EXPECT_EQ(solver.basisSize(), modes);

  ok(VecCopy(good, solver.x));
  const SNESNewtonPODStatistics before = solver.statistics();
  solver.march(3);
  EXPECT_GT(solver.statistics().reduced_steps, before.reduced_steps);
  EXPECT_EQ(solver.statistics().rescues, before.rescues);
}

TEST_P(Failures, RealFailureIsRaisedOnRequestAndTheSolverStaysUsable)
{
  Solver solver(problem, pod() + directSolver() + "-snes_error_if_not_converged -snes_max_it 20");
  solver.march();
  const Owned<Vec> good = copyOf(solver.x);
  ok(VecSet(solver.x, 1e12));
  EXPECT_PETSC_ERROR(solver.trySolve(solver.time), "not converged");
  EXPECT_TRUE(get(SNESGetErrorIfNotConverged, solver.snes));
  EXPECT_STREQ(get(KSPGetType, solver.ksp()), KSPPREONLY);
  ok(VecCopy(good, solver.x));
  solver.march(3);
}

TEST_P(Failures, BoundsAreRefused)
{
  Solver solver(problem, pod());
  const auto bounds = [](SNES, Vec, Vec) { return success; };
  ok(SNESVISetComputeVariableBounds(solver.snes, bounds));
  EXPECT_PETSC_ERROR(solver.trySolve(0), "bounds");
}

// The iteration limit is just enough for newtonls, and the only mode is of no use.
TEST(Rescue, TakesOverWhenReducedStepsUseUpTheIterations)
{
  const Problem problem;
  Solver oracle(problem, newton + directSolver());
  oracle.march(1);
  const std::string options = "-snes_type newtonpod -snes_newtonpod_algorithm ritschel -snes_newtonpod_warmup 0 "
                              "-snes_max_it " +
                              std::to_string(oracle.iterations()) + directSolver();

  Solver rescued(problem, options);
  rescued.march(1);
  EXPECT_EQ(rescued.statistics().rescues, 1);
  EXPECT_LE(distance(rescued.x, oracle.x), 10 * tolerance);

  Solver unaided(problem, options + "-snes_newtonpod_rescue false");
  EXPECT_EQ(unaided.solve(timeStep), SNES_DIVERGED_MAX_IT);
  EXPECT_EQ(unaided.statistics().rescues, 0);
}
