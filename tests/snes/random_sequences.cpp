// A seeded property test over random sequences of smooth and non-smooth systems, under random solver options:
// newtonpod never claims a convergence that the true residual denies, and never fails where newtonls succeeds.
#include "harness/dice.hpp"
#include "harness/solver.hpp"

#include <algorithm>
#include <cmath>

using namespace harness;

namespace
{

struct Reaction {
  PetscReal (*value)(PetscReal);
  PetscReal (*slope)(PetscReal);
};

void chooseReaction(Dice &dice, Problem &problem)
{
  using Real = PetscReal;
  const auto shape = dice.among<Reaction>({
      {[](Real x) { return x * x * x; }, [](Real x) { return 3 * x * x; }},
      {[](Real x) { return std::exp(x); }, [](Real x) { return std::exp(x); }},
      {[](Real x) { return std::atan(10 * x); }, [](Real x) { return 10 / (1 + 100 * x * x); }},
      {[](Real x) { return x * x * x - 2 * x; }, [](Real x) { return 3 * x * x - 2; }}, // has several roots
      {[](Real x) { return std::log(x); }, [](Real x) { return 1 / x; }},               // NaN below zero
      {[](Real x) { return std::max<Real>(0, 20 * (x - 1)); }, [](Real x) -> Real { return x > 1 ? 20 : 0; }},
      {[](Real x) { return std::abs(x); }, [](Real x) -> Real { return x > 0 ? 1 : -1; }},
      {[](Real x) { return std::clamp<Real>(5 * x, -1, 1); }, [](Real x) -> Real { return x * x < 0.04 ? 5 : 0; }},
      {[](Real x) { return x * std::abs(x); }, [](Real x) { return 2 * std::abs(x); }},
  });
  const Real strength = std::pow(10, dice.between(-1, 1));
  const Real accuracy = dice.among<Real>({1, 1, 1, 0.7, 1.5});
  // The data are real. In a complex build, rounding off the real axis is treated to first order.
  problem.reaction = [=](PetscScalar x) {
    const Real re = PetscRealPart(x);
    return strength * scalar(shape.value(re), shape.slope(re) * PetscImaginaryPart(x));
  };
  problem.slope = [=](PetscScalar x) { return accuracy * strength * shape.slope(PetscRealPart(x)); };
}

void chooseSource(Dice &dice, Problem &problem)
{
  const PetscReal offset = dice.between(-1, 3);
  const PetscReal amplitude = std::pow(10, dice.between(-1, 1.3));
  const PetscReal speed = std::pow(10, dice.between(-1, 1));
  const PetscReal phase = dice.between(0, 6);
  using Shape = PetscReal (*)(PetscReal, PetscReal);
  const auto shape = dice.among<Shape>({
      [](PetscReal p, PetscReal t) { return std::sin(5 * p + t); },
      [](PetscReal p, PetscReal t) { return std::exp(-30 * PetscSqr(p - 0.5 - 0.4 * std::sin(t))); },
      [](PetscReal p, PetscReal t) -> PetscReal { return p < std::fmod(t, 1) ? 1 : -1; }, // a front
      [](PetscReal p, PetscReal t) { return std::cos(3 * p + std::floor(2 * t)); },       // rests, then jumps
      [](PetscReal p, PetscReal t) { return std::sin(1e3 * p * (1 + t) + 1e2 * t * t); }, // noise
  });
  problem.source = [=](PetscReal p, PetscReal time) { return offset + amplitude * shape(p, phase + speed * time); };
}

Problem randomProblem(Dice &dice)
{
  Chain chain;
  chain.size = dice.among<PetscInt>({1, 3, 8, 20, 45});
  chain.diffusion = std::pow(10, dice.between(-2, 2));
  chain.advection = chain.diffusion * dice.among<PetscReal>({0, 0.1, 3});
  chain.decay = dice.among<PetscReal>({0.05, 1});
  Problem problem(chain);
  chooseReaction(dice, problem);
  chooseSource(dice, problem);
  return problem;
}

struct Tally {
  PetscInt solves = 0, newtonSuccesses = 0, reducedSteps = 0;
};

void checkSequence(PetscInt seed, Tally &tally)
{
  Dice dice(seed);
  const Problem problem = randomProblem(dice);
  const std::string host =
      dice.options({{"", directSolver(), "-ksp_type bcgs -pc_type jacobi", "-ksp_rtol 1e-2", "-snes_ksp_ew"},
                    {"", "", "-snes_linesearch_type basic", std::string("-snes_linesearch_type ") + secantLineSearch},
                    {"", "-snes_rtol 1e-8", "-snes_rtol 1e-3", "-snes_rtol 1e-8 -snes_stol 1e-8"},
                    {"", "", "", "-snes_max_it 6", "-snes_max_funcs 15", "-snes_force_iteration",
                     "-snes_lag_jacobian 2", "-snes_lag_preconditioner 3", "-snes_mf_operator"}});
  const std::string plugin =
      dice.options({{"", "", "-snes_newtonpod_algorithm ritschel"},
                    {"", "", "-snes_newtonpod_window 1", "-snes_newtonpod_window 30", "-snes_newtonpod_warmup 0"},
                    {"", "", "", "", "-snes_newtonpod_snapshots states", "-snes_newtonpod_snapshots increments",
                     "-snes_newtonpod_projection galerkin", "-snes_newtonpod_jacobian reuse"}});
  SCOPED_TRACE("seed " + std::to_string(seed) + ":" + host + plugin);

  Solver oracle(problem, newton + host);
  Solver solver(problem, "-snes_type newtonpod" + host + plugin + furtherOptions());
  PetscReal relative = 0;
  ok(SNESGetTolerances(solver.snes, nullptr, &relative, nullptr, nullptr, nullptr));
  PetscReal time = 0;
  for (int step = 0; step < 14; ++step) {
    time += dice.among<PetscReal>({0.05, 0.05, 0.05, 0.05, 0.05, 0.001, 0.5, 0});
    const Owned<Vec> guess = copyOf(solver.x);
    const PetscReal target = std::max(tolerance, relative * problem.residualNorm(time, guess));
    ok(VecCopy(guess, oracle.x));
    const SNESConvergedReason expected = oracle.solve(time);
    const SNESConvergedReason reason = solver.solve(time);
    const PetscReal residual = solver.residualNorm(solver.x);
    const bool newtonSucceeded = expected > 0 && oracle.residualNorm(oracle.x) <= target;

    if (reason == SNES_CONVERGED_SNORM_RELATIVE) {
      // The host has asked for an error of about 1e-8 of the solution, or else newtonls stalls here too.
      EXPECT_TRUE(residual <= 100 * target || distance(solver.x, oracle.x) <= 1e-6 * norm(oracle.x) ||
                  expected == reason)
          << "false convergence by step length in step " << step << ", with residual " << residual;
    } else if (reason > 0) {
      EXPECT_LE(residual, target) << "false convergence in step " << step;
    }
    EXPECT_TRUE(reason > 0 || !newtonSucceeded) << SNESConvergedReasons[reason] << " in step " << step;

    ++tally.solves;
    tally.newtonSuccesses += newtonSucceeded ? 1 : 0;
    if (reason < 0) ok(VecCopy(guess, solver.x));
  }
  tally.reducedSteps += solver.statistics().reduced_steps;
}

} // namespace

// Here a reduced step leads an unknown so near the pole of a logarithm that Newton's own steps become short.
TEST(RandomSequences, ShortStepsNearASingularity)
{
  Tally tally;
  checkSequence(13780, tally);
  EXPECT_GT(tally.reducedSteps, 0);
}

TEST(RandomSequences, NoFalseConvergenceAndNoNewFailure)
{
  Tally tally;
  for (const PetscInt seed : seeds(200)) checkSequence(seed, tally);

  // The cases must be neither hopeless nor beyond the reach of the subspace.
  EXPECT_GT(tally.newtonSuccesses, tally.solves / 2);
  EXPECT_GT(tally.reducedSteps, tally.solves / 4);
}
