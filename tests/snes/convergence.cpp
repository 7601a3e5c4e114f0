// When a solve counts as converged, and the reasons it gives when it does not.
#include "harness/solver.hpp"

using namespace harness;

using Convergence = EachAlgorithm;
FOR_EACH_ALGORITHM(Convergence);

TEST_P(Convergence, MatchesNewtonWithIterativeAndDirectSolvers)
{
  expectAccelerated("");
  expectAccelerated(directSolver());
  expectAccelerated("-ksp_type bcgs -pc_type jacobi");
  expectAccelerated("-ksp_type fgmres -pc_type sor");
}

TEST_P(Convergence, MatchesNewtonWithEveryCombinationOfSettings)
{
  for (const char *snapshots : {"states", "increments"})
    for (const char *projection : {"galerkin", "least_squares"})
      for (const char *jacobian : {"fresh", "reuse"}) {
        const std::string options = std::string("-snes_newtonpod_snapshots ") + snapshots +
                                    " -snes_newtonpod_projection " + projection + " -snes_newtonpod_jacobian " +
                                    jacobian + directSolver();
        EXPECT_GT(compareWithNewton(options).reduced_steps, 0) << options;
      }
}

TEST_P(Convergence, NeedsFewerFullStepsThanNewton)
{
  Solver oracle(problem, newton + directSolver());
  Solver solver(problem, pod() + directSolver());
  oracle.march(30);
  solver.march(30);
  EXPECT_LT(solver.statistics().full_steps, oracle.jacobianCalls);
}

TEST_P(Convergence, RelativeToleranceRefersToTheResidualOfTheUsersGuess)
{
  Solver solver(problem, pod() + "-snes_atol 1e-50 -snes_rtol 1e-5");
  for (int step = 1; step <= sequenceLength; ++step) {
    const PetscReal initial = problem.residualNorm(step * timeStep, solver.x);
    EXPECT_EQ(solver.solve(step * timeStep), SNES_CONVERGED_FNORM_RELATIVE);
    EXPECT_LE(solver.residualNorm(solver.x), 1e-5 * initial);
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

// The only mode is almost orthogonal to the step that is needed, so reduced steps are short and gain nothing.
TEST_P(Convergence, ShortReducedStepIsNotConvergence)
{
  for (const char *lineSearch : {"bt", "basic"}) {
    SCOPED_TRACE(lineSearch);
    Solver solver(problem, pod() + "-snes_stol 1e-3 -snes_newtonpod_warmup 0 -snes_linesearch_type " + lineSearch);
    Solver oracle(problem, newton);
    oracle.march(1);
    ok(VecCopy(oracle.x, solver.x));
    ok(SNESNewtonPODAddSnapshot(solver.snes, problem.wave(61)));
    oracle.solve(1);
    EXPECT_GT(solver.solve(1), 0);
    EXPECT_LE(distance(solver.x, oracle.x), 1e-3 * norm(oracle.x));
    EXPECT_GT(solver.statistics().full_steps, 0);
  }
}

TEST_P(Convergence, StepToleranceEndsASolveThatRoundingKeepsFromTheOthers)
{
  Solver solver(problem, pod() + "-snes_atol 1e-50 -snes_stol 1e-8");
  Solver oracle(problem, newton);
  for (int step = 1; step <= sequenceLength; ++step) {
    ok(VecCopy(solver.x, oracle.x));
    oracle.solve(step * timeStep);
    EXPECT_EQ(solver.solve(step * timeStep), SNES_CONVERGED_SNORM_RELATIVE);
    EXPECT_LE(distance(solver.x, oracle.x), 1e-8 * norm(oracle.x));
  }
  EXPECT_GT(solver.statistics().reduced_steps, 0);
  EXPECT_EQ(solver.statistics().rescues, 0);
}

TEST(StepTolerance, AloneIsEnoughToSaveJacobians)
{
  const Problem problem;
  const std::string onlyStep = " -snes_atol 0 -snes_rtol 0 -snes_stol 1e-10 ";
  Solver solver(problem, "-snes_type newtonpod" + onlyStep);
  Solver oracle(problem, newton + onlyStep);
  for (int step = 1; step <= 2 * sequenceLength; ++step) {
    ok(VecCopy(solver.x, oracle.x));
    oracle.solve(step * timeStep / 4);
    EXPECT_EQ(solver.solve(step * timeStep / 4), SNES_CONVERGED_SNORM_RELATIVE);
    EXPECT_LE(distance(solver.x, oracle.x), 1e-10 * norm(oracle.x));
  }
  EXPECT_LT(3 * solver.jacobianCalls, oracle.jacobianCalls);
}

TEST_P(Convergence, UsersTestOverridesLooseTolerances)
{
  expectAccelerated("-snes_atol 1e-2 -snes_rtol 1e-1", [](Solver &solver) {
    const auto test = [](SNES snes, PetscInt, PetscReal, PetscReal, PetscReal residual, SNESConvergedReason *reason,
                         void *context) {
      EXPECT_NEAR(residual, static_cast<Solver *>(context)->residualNorm(get(SNESGetSolution, snes)), 1e-12);
      *reason = residual < tolerance ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_ITERATING;
      return success;
    };
    ok(SNESSetConvergenceTest(solver.snes, test, &solver, nullptr));
  });
}

TEST_P(Convergence, UsersTestOnTheStepLengthIsNotFooledByReducedSteps)
{
  expectAccelerated("-snes_newtonpod_window 2", [](Solver &solver) {
    const auto test = [](SNES, PetscInt iteration, PetscReal, PetscReal step, PetscReal, SNESConvergedReason *reason,
                         void *) {
      *reason = iteration > 0 && step < 1e-8 ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
      return success;
    };
    ok(SNESSetConvergenceTest(solver.snes, test, nullptr, nullptr));
    ok(SNESLineSearchSetType(solver.lineSearch(), "basic"));
  });
}

// Many hosts bound the largest entry of the step, which they get from the SNES.
TEST_P(Convergence, UsersTestOnTheStepItselfIsNotFooledByReducedSteps)
{
  expectAccelerated("-snes_newtonpod_window 2 -snes_linesearch_type basic", [](Solver &solver) {
    const auto test = [](SNES snes, PetscInt iteration, PetscReal, PetscReal, PetscReal, SNESConvergedReason *reason,
                         void *) {
      PetscReal largest = 0;
      ok(VecNorm(get(SNESGetSolutionUpdate, snes), NORM_INFINITY, &largest));
      const bool small = largest < 1e-9 || get(SNESGetUpdateNorm, snes) < 1e-8;
      *reason = iteration > 0 && small ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
      return success;
    };
    ok(SNESSetConvergenceTest(solver.snes, test, nullptr, nullptr));
  });
}

TEST_P(Convergence, UsersTestOnSuccessiveIteratesIsNotFooledByReducedSteps)
{
  Solver solver(problem, pod() + directSolver() + "-snes_newtonpod_window 2 -snes_linesearch_type basic");
  Owned<Vec> previous;
  const auto test = [](SNES snes, PetscInt iteration, PetscReal, PetscReal, PetscReal, SNESConvergedReason *reason,
                       void *context) {
    Owned<Vec> &last = *static_cast<Owned<Vec> *>(context);
    Vec iterate = get(SNESGetSolution, snes);
    *reason =
        iteration > 0 && distance(iterate, last) < 1e-7 ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
    last = copyOf(iterate);
    return success;
  };
  ok(SNESSetConvergenceTest(solver.snes, test, &previous, nullptr));
  solver.march();
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(Convergence, UsersTestMayEndASolveEitherWay)
{
  for (SNESConvergedReason verdict : {SNES_CONVERGED_ITS, SNES_DIVERGED_DTOL}) {
    Solver solver(problem, pod() + "-snes_newtonpod_iterations true");
    solver.march();
    const auto test = [](SNES, PetscInt iteration, PetscReal, PetscReal, PetscReal, SNESConvergedReason *reason,
                         void *context) {
      *reason = iteration > 0 ? *static_cast<SNESConvergedReason *>(context) : SNES_CONVERGED_ITERATING;
      return success;
    };
    ok(SNESSetConvergenceTest(solver.snes, test, &verdict, nullptr));
    EXPECT_EQ(solver.solve(1), verdict);
    EXPECT_LE(solver.iterations(), 1);
  }
}

TEST_P(Convergence, SolvedGuessIsLeftAlone)
{
  Solver solver(problem, pod());
  solver.march();
  const Owned<Vec> guess = copyOf(solver.x);
  const PetscInt jacobians = solver.jacobianCalls;
  EXPECT_EQ(solver.solve(solver.time), SNES_CONVERGED_FNORM_ABS);
  EXPECT_EQ(solver.iterations(), 0);
  EXPECT_EQ(solver.jacobianCalls, jacobians);
  EXPECT_EQ(distance(solver.x, guess), 0);
}

TEST_P(Convergence, ForcedIterationImprovesAGuessThatMeetsTheTolerance)
{
  Solver solver(problem, pod() + "-snes_force_iteration");
  solver.march();
  ok(SNESSetTolerances(solver.snes, 1e3, 0, 0, 50, 1000));
  const PetscReal next = solver.time + timeStep;
  const PetscReal initial = problem.residualNorm(next, solver.x);
  EXPECT_GT(solver.solve(next), 0);
  EXPECT_GE(solver.iterations(), 1);
  EXPECT_LT(solver.residualNorm(solver.x), 0.5 * initial);
}

// Hosts force an iteration so that slow changes are followed, though each is below the tolerance.
TEST_P(Convergence, ForcedIterationsFollowADriftBelowTheTolerance)
{
  Solver solver(problem, pod() + "-snes_force_iteration -snes_atol 1e-2" + directSolver());
  for (int step = 0; step < 3; ++step) solver.solve(0);
  for (int step = 1; step <= 2 * sequenceLength; ++step) {
    const PetscReal time = 1e-5 * (step < sequenceLength ? step : 2 * sequenceLength - step - 2.5);
    const PetscReal initial = problem.residualNorm(time, solver.x);
    ASSERT_LT(initial, 1e-2);
    EXPECT_GT(solver.solve(time), 0);
    EXPECT_LT(solver.residualNorm(solver.x), 1e-2 * initial) << "in solve " << step;
  }
}

TEST_P(Convergence, LimitsGiveNewtonsReasons)
{
  struct Limits {
    PetscInt iterations, evaluations;
    SNESConvergedReason reason;
  };
  for (const Limits limits : {Limits{0, 1000, SNES_DIVERGED_MAX_IT}, Limits{2, 1000, SNES_DIVERGED_MAX_IT},
                              Limits{50, 3, SNES_DIVERGED_FUNCTION_COUNT}}) {
    Solver solver(problem, pod());
    solver.march();
    ok(SNESSetTolerances(solver.snes, tolerance, 0, 0, limits.iterations, limits.evaluations));
    ok(VecSet(solver.x, 100));
    EXPECT_EQ(solver.solve(1), limits.reason);
    EXPECT_LE(solver.iterations(), limits.iterations);
  }
}

TEST_P(Convergence, LimitsThatJustSufficeForNewtonSuffice)
{
  for (const char *limit : {"-snes_max_it 5", "-snes_max_funcs 7"}) compareWithNewton(limit + directSolver());
}

// Here the host asks for a number of Newton steps rather than for a root.
TEST_P(Convergence, FixedNumberOfStepsGivesNewtonsIterates)
{
  for (const char *options : {"-snes_max_it 1", "-snes_max_it 2 -snes_convergence_test skip",
                              "-snes_max_it 2 -snes_norm_schedule none -snes_linesearch_type basic"}) {
    SCOPED_TRACE(options);
    Solver oracle(problem, newton + options);
    Solver solver(problem, pod() + options);
    for (int step = 1; step <= sequenceLength; ++step) {
      EXPECT_EQ(solver.solve(step * timeStep), oracle.solve(step * timeStep));
      EXPECT_EQ(distance(solver.x, oracle.x), 0);
    }
    EXPECT_EQ(solver.statistics().reduced_steps, 0);
  }
}

// sin(x - t) has a root every pi. Newton follows x = t, but a prediction that misses the turn lands nearer to the next.
TEST(Roots, LoadReversalStaysOnItsBranch)
{
  for (const PetscReal stride : {0.5, 1.0, 1.15})
    for (const char *options : {"", "-snes_linesearch_type nleqerr", "-ksp_knoll"}) {
      Chain chain;
      chain.diffusion = chain.decay = 0;
      chain.advection = 0;
      Problem problem(chain);
      PetscReal load = 1;
      problem.source = [](PetscReal, PetscReal) { return 0; };
      problem.reaction = [&](PetscScalar x) { return PetscSinScalar(x - load); };
      problem.slope = [&](PetscScalar x) { return PetscCosScalar(x - load); };
      Solver solver(problem, std::string("-snes_type newtonpod ") + options);
      for (int step = 0; step < 12; ++step) {
        load += step < 6 ? stride : -stride;
        solver.march(1);
        EXPECT_LE(distance(solver.x, problem.vector(load)), 1e-6) << options << " " << stride << " " << step;
      }
    }
}
