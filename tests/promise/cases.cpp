// The promise on hosts with rows of very different sizes, with a memory, or with a poor Jacobian.
// -also "OPTIONS" gives newtonpod more options, and -table prints the errors and the counts.
#include "judge.hpp"
#include "models.hpp"

#include "harness/dice.hpp"

#include <algorithm>

namespace promise
{
namespace
{

struct Contest {
  Outcome newtonls, newtonpod;
};

Contest expectPromiseOn(const Model &model, const std::string &options, const Outcome &exact,
                        const Presentation &shown = {})
{
  SCOPED_TRACE(options);
  Contest runs{run(model, options + " -snes_type newtonls", shown),
               run(model, options + " -snes_type newtonpod" + harness::furtherOptions(), shown)};
  if (tableWanted()) printRow(summary(model, runs.newtonpod, runs.newtonls, exact) + " | " + options);
  expectPromise(model, runs.newtonpod, runs.newtonls, exact);
  return runs;
}

void expectPromiseWithEitherSolver(const Model &model)
{
  const Outcome exact = reference(model);
  expectPromiseOn(model, "", exact);
  expectPromiseOn(model, harness::directSolver(), exact);
}

const std::string fullSteps = " -snes_linesearch_type basic ";

TEST(UnevenRows, PenaltyBoundary)
{
  expectPromiseWithEitherSolver(penalisedPlate(1e10));
}

TEST(UnevenRows, AquiferWithFixedHeads)
{
  expectPromiseWithEitherSolver(aquifer());
}

TEST(UnevenRows, PoroelasticityInSIUnits)
{
  expectPromiseOn(consolidation(), harness::directSolver(), reference(consolidation()));
}

TEST(UnevenRows, BlockSizeThatDoesNotSeparateTheFields)
{
  const Model model = consolidation();
  Presentation shown;
  shown.blockSize = 2;
  for (int field = 0; field < model.fields; ++field)
    for (int i = field; i < static_cast<int>(model.start.size()); i += model.fields) shown.order.push_back(i);
  expectPromiseOn(model, harness::directSolver(), reference(model), shown);
}

// Some rows can only just meet the user's test, or not at all, so no stricter test can be met in them.
TEST(UnevenRows, ToleranceAtRoundingLevel)
{
  for (const Model &model : {aquifer(), consolidation(), penalisedPlate(1e10)})
    expectPromiseOn(model, "-snes_rtol 1e-14" + harness::directSolver(), reference(model));
  for (const char *tolerances : {"-snes_rtol 1e-16", "-snes_rtol 1e-12 -snes_stol 0"})
    expectPromiseOn(aquifer(), tolerances + harness::directSolver(), reference(aquifer()));
}

// The residual then has a floor, and solves end by -snes_stol.
TEST(UnevenRows, PenaltyThatRoundingCannotResolve)
{
  for (const auto &[penalty, search] : {std::pair{1e8, ""}, {1e10, ""}, {1e20, fullSteps.c_str()}}) {
    const Model model = penalisedPlate(penalty, true);
    const Contest runs = expectPromiseOn(model, search + harness::directSolver(), reference(model));
    EXPECT_LE(runs.newtonpod.residuals, 1.2 * runs.newtonls.residuals);
  }
}

TEST(UnevenRows, FieldThatDecaysBesideALiveOne)
{
  const Model model = decayBesideALiveField();
  const auto lastStep = [](Outcome outcome) {
    outcome.path = {outcome.path.back()};
    return outcome;
  };
  const Contest runs = expectPromiseOn(model, harness::directSolver(), reference(model));
  expectPromise(model, lastStep(runs.newtonpod), lastStep(runs.newtonls), lastStep(reference(model)));
}

TEST(HostWithMemory, JacobianRefreshesACoefficient)
{
  expectPromiseOn(rodWithStoredConductivity(0, true), fullSteps, reference(rodWithStoredConductivity(0, false)));
}

TEST(HostWithMemory, JacobianBeginsToRefreshACoefficientLater)
{
  const PetscReal onset = 1.5;
  const Outcome exact = reference(rodWithStoredConductivity(onset, false));
  ASSERT_LT(exact.path.at(50).front(), onset);
  ASSERT_GT(exact.path.at(70).front(), onset);
  expectPromiseOn(rodWithStoredConductivity(onset, true), fullSteps, exact);
}

TEST(HostWithMemory, PredictionDoesNotTouchTheGlue)
{
  expectPromiseWithEitherSolver(membraneUnderGlue());
}

TEST(PoorJacobian, ColumnBucklesTowardsItsSideLoad)
{
  // Each has steps that are just short enough for Newton's method to follow the bend.
  for (const Model &model : {column(1e-2, 55), column(1e-3, 250), column(3e-4, 310)}) {
    const Outcome exact = reference(model);
    ASSERT_GT(*std::max_element(exact.path.back().begin(), exact.path.back().end()), 0.05);
    expectPromiseOn(model, fullSteps + harness::directSolver(), exact);
  }
}

// Newton's steps let that error of rounding wander, and a prediction that took it for a trend would blow it up.
TEST(PoorJacobian, InexactOneLastsThroughALongRun)
{
  Model model = reactionWithoutItsJacobian();
  model.steps = 400;
  const Contest runs = expectPromiseOn(model, "-snes_stol 0 -snes_atol 1e-6", reference(model));
  EXPECT_LE(runs.newtonpod.residuals, 1.2 * runs.newtonls.residuals);
}

TEST(PoorJacobian, InexactOneCostsNoMoreThanUnderNewton)
{
  const Model model = reactionWithoutItsJacobian();
  for (const char *stepper : {"", "beuler"}) {
    Presentation shown;
    shown.stepper = stepper;
    const Outcome exact = reference(model, stepper);
    for (const char *tolerances : {"", "-snes_stol 0", "-snes_stol 0 -snes_atol 1e-6"}) {
      const Contest runs = expectPromiseOn(model, tolerances, exact, shown);
      EXPECT_LE(runs.newtonpod.residuals, 1.2 * runs.newtonls.residuals) << tolerances;
    }
  }
}

} // namespace
} // namespace promise
