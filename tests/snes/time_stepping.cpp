// Under TS, every scheme must give the trajectory that it gives with PETSc's own solver.
#include "harness/solver.hpp"
#include "harness/stepper.hpp"

#include <cmath>

using namespace harness;

class TimeStepping : public EachAlgorithm
{
protected:
  // Returns newtonpod's totals.
  SNESNewtonPODStatistics expectSameTrajectory(const std::string &options, const Stepper::Customise &customise = {},
                                               PetscReal error = 100 * tolerance)
  {
    SCOPED_TRACE(options);
    Stepper oracle(problem, options, customise);
    Stepper stepper(problem, pod() + options, customise);
    oracle.run();
    stepper.run();
    EXPECT_EQ(get(TSGetStepNumber, stepper.ts), get(TSGetStepNumber, oracle.ts));
    EXPECT_NEAR(get(TSGetTime, stepper.ts), get(TSGetTime, oracle.ts), error);
    EXPECT_EQ(get(TSGetSNESFailures, stepper.ts), 0);
    EXPECT_LE(distance(stepper.x, oracle.x), error);
    rejections = get(TSGetStepRejections, stepper.ts);
    EXPECT_EQ(rejections, get(TSGetStepRejections, oracle.ts));
    return stepper.statistics();
  }

  void expectAcceleratedTrajectory(const std::string &options, const Stepper::Customise &customise = {},
                                   PetscReal error = 100 * tolerance)
  {
    const SNESNewtonPODStatistics totals = expectSameTrajectory(options, customise, error);
    EXPECT_GT(totals.reduced_steps, 0) << options;
    EXPECT_EQ(totals.rescues, 0) << options;
  }

  PetscInt rejections = 0;
};
FOR_EACH_ALGORITHM(TimeStepping);

TEST_P(TimeStepping, ImplicitSchemes)
{
  for (const char *scheme :
       {"beuler", "beuler -ts_theta_initial_guess_extrapolate", "cn", "theta", "bdf", "bdf -ts_bdf_order 4", "arkimex",
        "arkimex -ts_arkimex_fully_implicit", "alpha", "beuler -snes_mf_operator"})
    expectAcceleratedTrajectory(std::string("-ts_type ") + scheme);
}

TEST_P(TimeStepping, LinearlyImplicitSchemesAreUnchanged)
{
  for (const char *scheme : {"rosw", "pseudo -ts_pseudo_increment 1"}) {
    const std::string options = directSolver() + "-ts_max_time 0.2 -ts_type " + scheme;
    const SNESNewtonPODStatistics totals = expectSameTrajectory(options, {}, 1e-12);
    EXPECT_GT(totals.solves, 0);
    EXPECT_EQ(totals.full_steps, totals.solves);
  }
}

TEST_P(TimeStepping, LinearlyImplicitSchemesIterateOnRequestOrIfTheHostHadThemIterate)
{
  for (const char *scheme : {"rosw", "pseudo -ts_pseudo_increment 1"}) {
    SCOPED_TRACE(scheme);
    const auto finalState = [&](const std::string &solver, const std::vector<SNESType> &earlierTypes = {}) {
      Stepper stepper(problem, solver + directSolver() + "-ts_max_steps 6 -ts_type " + scheme, [&](Stepper &host) {
        for (SNESType type : earlierTypes) ok(SNESSetType(host.snes(), type));
      });
      stepper.run();
      return copyOf(stepper.x);
    };
    const Owned<Vec> iterated = finalState(newton);
    const Owned<Vec> linearised = finalState("");
    ASSERT_GT(distance(iterated, linearised), 1e4 * tolerance);
    EXPECT_LE(distance(finalState(pod() + "-snes_newtonpod_iterate"), iterated), 100 * tolerance);
    EXPECT_LE(distance(finalState(pod(), {SNESNEWTONLS}), iterated), 100 * tolerance);
    EXPECT_LE(distance(finalState(pod() + "-snes_newtonpod_iterate false", {SNESNEWTONLS}), linearised), 1e-12);
    EXPECT_LE(distance(finalState(pod(), {SNESNEWTONLS, SNESKSPONLY}), linearised), 1e-12);
  }
}

TEST_P(TimeStepping, ProblemDeclaredLinear)
{
  problem.removeReaction();
  expectAcceleratedTrajectory(directSolver() + "-ts_type beuler",
                              [](Stepper &stepper) { ok(TSSetProblemType(stepper.ts, TS_LINEAR)); });
}

TEST_P(TimeStepping, StepsRejectedByErrorControl)
{
  problem.source = [smooth = problem.source](PetscReal position, PetscReal time) {
    return smooth(position, time) * (2 + std::tanh(100 * (time - 0.5)));
  };
  expectAcceleratedTrajectory("-ts_type bdf -ts_adapt_type basic -ts_rtol 1e-3 -ts_atol 1e-3 -ts_max_steps 500 "
                              "-ts_max_time 0.7 -ts_max_reject 50",
                              {}, 1e-6);
  EXPECT_GT(rejections, 0);
}

TEST_P(TimeStepping, StepSizeThatJumps)
{
  expectAcceleratedTrajectory("-ts_type beuler -ts_max_steps 24", [](Stepper &stepper) {
    ok(TSSetPostStep(stepper.ts, [](TS ts) {
      const PetscInt step = get(TSGetStepNumber, ts);
      return step % 6 == 0 ? TSSetTimeStep(ts, step % 12 == 0 ? 1e-3 : 0.3) : success;
    }));
  });
}

TEST_P(TimeStepping, EventThatResetsTheState)
{
  PetscInt events = 0;
  const auto indicator = [](TS, PetscReal time, Vec, auto *value, void *) {
    *value = time - 0.205;
    return success;
  };
  const auto halve = [](TS, PetscInt, PetscInt *, PetscReal, Vec x, PetscBool, void *count) {
    ++*static_cast<PetscInt *>(count);
    return VecScale(x, 0.5);
  };
  expectAcceleratedTrajectory("-ts_type cn -ts_max_steps 24", [&](Stepper &stepper) {
    PetscInt direction = 0;
    PetscBool terminate = PETSC_FALSE;
    ok(TSSetEventHandler(stepper.ts, 1, &direction, &terminate, indicator, halve, &events));
  });
  EXPECT_EQ(events, 2) << "one for each solver";
}

TEST_P(TimeStepping, ApproachToASteadyState)
{
  problem.source = [](PetscReal position, PetscReal) { return 2 + position; };
  expectAcceleratedTrajectory("-ts_type beuler -ts_dt 1 -ts_max_steps 40");
  EXPECT_GT(expectSameTrajectory("-ts_type beuler -ts_dt 1 -ts_max_steps 40 -snes_force_iteration "
                                 "-snes_linesearch_type basic")
                .reduced_steps,
            0);
}

TEST_P(TimeStepping, AdjointGivesTheSameGradient)
{
  for (const std::string &method : {directSolver() + "-ts_type beuler", std::string("-ksp_rtol 1e-12 -ts_type cn")}) {
    SCOPED_TRACE(method);
    // The derivative of the sum of the final state with respect to the initial state.
    const auto gradient = [&](const std::string &solver) {
      Stepper stepper(problem, solver + method + " -ts_trajectory_type memory",
                      [](Stepper &host) { ok(TSSetSaveTrajectory(host.ts)); });
      stepper.run();
      Owned<Vec> sensitivity = problem.vector(1);
      const Options::Scope scope(stepper.options);
      ok(TSSetCostGradients(stepper.ts, 1, sensitivity.out(), nullptr));
      ok(TSAdjointSolve(stepper.ts));
      if (solver != newton) {
        EXPECT_GT(stepper.statistics().reduced_steps, 0);
      }
      return sensitivity;
    };
    const Owned<Vec> expected = gradient(newton);
    EXPECT_GT(distance(expected, problem.vector(1)), 1);
    EXPECT_LE(distance(gradient(pod()), expected), 100 * tolerance);
  }
}
