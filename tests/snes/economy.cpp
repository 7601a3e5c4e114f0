// The adaptive algorithm must not lose its gain quietly. These tests count work; none reads a clock.
#include "harness/solver.hpp"
#include "harness/stepper.hpp"

using namespace harness;

namespace
{

const std::string adaptive = " -snes_type newtonpod ";

Chain onEachRank()
{
  Chain chain;
  chain.comm = PETSC_COMM_SELF;
  return chain;
}

} // namespace

// An exact factorisation of the current Jacobian needs one iteration, and an old one needs more.
TEST(Economy, RebuildsReachThePartsOfAPreconditioner)
{
  const Problem problem(onEachRank());
  for (const char *preconditioner : {"lu", "bjacobi -sub_pc_type lu", "composite -pc_composite_pcs lu"}) {
    Solver solver(problem, adaptive + "-snes_lag_preconditioner 1 -ksp_rtol 1e-10 -pc_type " + preconditioner);
    for (int solve = 0; solve < sequenceLength; ++solve) {
      const PetscInt earlier = solver.statistics().full_steps;
      solver.march(1);
      EXPECT_LE(get(SNESGetLinearSolveIterations, solver.snes), solver.statistics().full_steps - earlier)
          << preconditioner << ", solve " << solve;
    }
    EXPECT_GT(solver.statistics().preconditioner_builds, 2);
  }
}

TEST(Economy, LooseToleranceDoesNotShortenAdaptiveSteps)
{
  Chain stiff;
  stiff.diffusion = 1e3;
  const Problem problem(stiff);
  const std::string options = directSolver() + "-ts_type arkimex -ts_adapt_type basic -ts_rtol 1e-7 -ts_atol 1e-7 "
                                               "-snes_atol 1e-2 -ts_dt 1e-4 -ts_max_time 1 -ts_max_steps 10000";
  Stepper oracle(problem, options);
  Stepper stepper(problem, adaptive + options);
  oracle.run();
  stepper.run();
  const auto attempts = [](TS ts) { return get(TSGetStepNumber, ts) + get(TSGetStepRejections, ts); };
  EXPECT_LE(attempts(stepper.ts), attempts(oracle.ts) * 21 / 20);
}

TEST(Economy, PredictionAllowsForAPreCheckThatBendsSteps)
{
  Problem problem;
  problem.removeReaction();
  problem.source = [](PetscReal position, PetscReal time) { return position * (1 + time); };
  const auto shorten = [](SNESLineSearch, Vec, Vec step, PetscBool *changed, void *) {
    PetscReal length = 0;
    ok(VecNorm(step, NORM_2, &length));
    *changed = PETSC_TRUE;
    return VecScale(step, 1 / (1 + length / 20));
  };
  Solver solver(problem, adaptive + "-snes_newtonpod_jacobian fresh");
  ok(SNESLineSearchSetPreCheck(solver.lineSearch(), shorten, nullptr));
  solver.march();

  // The solution is linear in time, so only the check can spoil the prediction.
  std::vector<PetscReal> norms;
  solver.afterResidual = [&](Vec, Vec residual) { ok(VecNorm(residual, NORM_2, &norms.emplace_back())); };
  solver.march(1);
  ASSERT_GE(norms.size(), 2U);
  EXPECT_LE(norms[1], 1e-6 * norms[0]);
}

TEST(Economy, OnlyNewtonsOwnLinearSolvesMayRunToTheLimit)
{
  const Problem problem;
  Solver solver(problem, adaptive + "-ksp_type bcgs -pc_type jacobi -ksp_max_it 5000");
  solver.march(2);
  int solves = 0;
  solver.onLinearSolve([&] {
    PetscInt limit = 0;
    ok(KSPGetTolerances(solver.ksp(), nullptr, nullptr, nullptr, &limit));
    EXPECT_LT(limit, 100 + 3 * problem.size());
    ++solves;
  });
  solver.march(4);
  EXPECT_GT(solves, 0);
}
