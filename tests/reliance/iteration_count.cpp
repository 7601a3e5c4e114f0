// Step controllers read SNESGetIterationNumber(), and are tuned to the counts of Newton's method.
#include "contest.hpp"
#include "plates.hpp"

#include <algorithm>
#include <numeric>

namespace reliance
{
namespace
{

class IterationCount : public EitherSize
{
protected:
  // The factor by which the step grows after so many iterations.
  using Controller = PetscReal (*)(PetscInt);

  static Outcome control(const Model &model, const std::string &type, PetscReal size, PetscReal end, Controller growth)
  {
    Program program(model, harness::directSolver() + type);
    for (int attempt = 0; attempt < 1000 && program.time < end; ++attempt)
      size *= program.step(size) > 0 ? growth(program.iterations()) : 0.5;
    EXPECT_GE(program.time, end) << type;
    return program.outcome();
  }

  static void expectSameSteps(const Model &model, PetscReal size, PetscReal end, Controller growth)
  {
    const Outcome rival = control(model, newtonls(), size, end, growth);
    const Outcome run = control(model, newtonpod(), size, end, growth);
    const auto steps = static_cast<double>(rival.path.size());
    ASSERT_GE(steps, 30) << "a tenth of so few steps means little";
    EXPECT_NEAR(static_cast<double>(run.path.size()), steps, 0.1 * steps);
    expectShortcuts(run, rival);
    if (large()) {
      EXPECT_LT(run.totals.preconditioner_builds, rival.jacobians);
    }
  }

  // The count of each solve at a fixed step. It expects one call of the monitor and one norm in the history for the
  // guess, and for each iteration.
  static std::vector<PetscInt> counts(const std::string &type, Outcome &outcome)
  {
    Program program(lampOverPlate(side()), harness::directSolver() + type);
    std::vector<PetscInt> shown;
    const auto monitor = [](SNES, PetscInt iteration, PetscReal, void *context) {
      static_cast<std::vector<PetscInt> *>(context)->push_back(iteration);
      return harness::success;
    };
    Values norms(100);
    ok(SNESMonitorSet(program.snes, monitor, &shown, nullptr));
    ok(SNESSetConvergenceHistory(program.snes, norms.data(), nullptr, static_cast<PetscInt>(norms.size()), PETSC_TRUE));

    std::vector<PetscInt> result;
    for (int solve = 1; solve <= 20; ++solve) {
      SCOPED_TRACE("solve " + std::to_string(solve) + " with" + type);
      shown.clear();
      EXPECT_GT(program.step(), 0);
      result.push_back(program.iterations());
      std::vector<PetscInt> expected(result.back() + 1);
      std::iota(expected.begin(), expected.end(), 0);
      EXPECT_EQ(shown, expected);
      PetscInt logged = 0;
      ok(SNESGetConvergenceHistory(program.snes, nullptr, nullptr, &logged));
      EXPECT_EQ(logged, result.back() + 1);
      EXPECT_EQ(norms.at(result.back()), get(SNESGetFunctionNorm, program.snes));
    }
    outcome = program.outcome();
    return result;
  }

  static double totalIterations(const std::string &type, Outcome &outcome)
  {
    const std::vector<PetscInt> each = counts(type, outcome);
    return std::accumulate(each.begin(), each.end(), 0.0);
  }
};
AT_EITHER_SIZE(IterationCount);

TEST_P(IterationCount, ControllerWithADeadBandOnASmoothModel)
{
  expectSameSteps(lampOverPlate(side()), 0.002, 1.5, [](PetscInt its) -> PetscReal {
    return its < 3 ? 1.25 : its == 3 ? 1 : 0.7;
  });
}

// The count stays the same for many solves while the step grows, so the estimate must hold far from its samples.
TEST_P(IterationCount, GentleControllerFromATinyStep)
{
  expectSameSteps(lampOverPlate(side()), 0.001, 0.5,
                  [](PetscInt its) -> PetscReal { return its < 3 ? 1.05 : 1 / 1.05; });
}

TEST_P(IterationCount, ControllerWithATargetOnAFront)
{
  expectSameSteps(thawingPlate(side()), 0.001, large() ? 0.12 : 1,
                  [](PetscInt its) { return std::clamp<PetscReal>(1 + 0.15 * (4 - its), 0.5, 1.3); });
}

TEST_P(IterationCount, MonitorsAndHistoryFollowTheEstimate)
{
  Outcome rival;
  Outcome run;
  const double newton = totalIterations(newtonls(), rival);
  EXPECT_NEAR(totalIterations(newtonpod(), run), newton, 0.1 * newton);
  expectShortcuts(run, rival);
}

TEST_P(IterationCount, OptionChoosesTheTrueCount)
{
  Outcome byDefault;
  Outcome estimated;
  Outcome counted;
  EXPECT_EQ(counts(newtonpod(), byDefault), counts(newtonpod() + "-snes_newtonpod_iterations estimated", estimated));
  const double truth = totalIterations(newtonpod() + "-snes_newtonpod_iterations true", counted);
  EXPECT_LE(truth, counted.totals.reduced_steps + counted.totals.full_steps);
  if (large()) {
    EXPECT_LT(truth, totalIterations(newtonpod(), byDefault));
  }
}

} // namespace
} // namespace reliance
