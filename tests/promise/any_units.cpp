// The promise holds for drawn problems in drawn units, and the units hardly change the work.
//
// -table prints a line for each draw. It gives the errors and the bound in the field that is nearest to its bound, and
// counts as residuals/Jacobians/Krylov iterations. A field's traits, as in eLPK(3,-5), are:
//   e, a, m  evolving, algebraic, or a multiplier       L, F  starts late, or has a front
//   I, P     identity or penalty rows on one wall       K     an offset of 300
//   c, t, d  a carrier, its trace, or a deep decay      Z, W  clamped cells, which for W the host writes to
//   (3,-5)   the equation is multiplied by 1e3, and the unknown by 1e-5
#include "coupled.hpp"
#include "judge.hpp"
#include "undamped.hpp"

#include "harness/dice.hpp"

#include <algorithm>

namespace promise
{
namespace
{

TEST(AnyUnits, EveryFieldIsRightForTheSameWork)
{
  const bool table = tableWanted();
  const std::string pod = " -snes_type newtonpod" + harness::furtherOptions();
  const std::vector<PetscInt> seeds = harness::seeds(40);

  Values workRatios;
  for (const PetscInt seed : seeds) {
    const Draw draw = drawCoupled(seed);
    SCOPED_TRACE("seed " + std::to_string(seed) + ": " + draw.traits);
    const Outcome rival = run(draw.model, draw.options + " -snes_type newtonls", draw.scaled);
    if (!rival.finished && !table) continue;
    const Outcome exact = reference(draw.model, draw.scaled.stepper);
    const Outcome scaled = run(draw.model, draw.options + pod, draw.scaled);
    const Outcome plain = run(draw.model, draw.options + pod, draw.unscaled);
    if (table)
      printRow(std::to_string(seed) + " " + summary(draw.model, scaled, rival, exact) + " unscaled " + countsOf(plain) +
               " | " + draw.traits);
    if (!rival.finished) continue;
    expectPromise(draw.model, scaled, rival, exact);
    if (plain.finished) workRatios.push_back(static_cast<PetscReal>(scaled.work()) / plain.work());
  }

  ASSERT_GE(2 * workRatios.size(), seeds.size()) << "too few draws were solved for the test to mean much";
  std::sort(workRatios.begin(), workRatios.end());
  const PetscReal median = workRatios[workRatios.size() / 2];
  if (table) printRow("median work, scaled over unscaled: " + std::to_string(median));
  // The median of a handful of draws says little.
  if (workRatios.size() >= 10) {
    EXPECT_LE(median, 1.3);
  }
}

void expectPromiseOnDraws(Draw (*drawFrom)(PetscInt), PetscInt onOneRank)
{
  const std::vector<PetscInt> seeds = harness::seeds(onOneRank);
  std::size_t solved = 0;
  PetscInt reducedSteps = 0;
  for (const PetscInt seed : seeds) {
    const Draw draw = drawFrom(seed);
    SCOPED_TRACE("seed " + std::to_string(seed) + ": " + draw.traits);
    const Outcome rival = run(draw.model, draw.options + " -snes_type newtonls", draw.scaled);
    if (!rival.finished && !tableWanted()) continue;
    const Outcome exact = reference(draw.model, draw.scaled.stepper);
    const Outcome ours =
        run(draw.model, draw.options + " -snes_type newtonpod" + harness::furtherOptions(), draw.scaled);
    if (tableWanted())
      printRow(std::to_string(seed) + " " + summary(draw.model, ours, rival, exact) + " | " + draw.traits);
    if (!rival.finished) continue;
    expectPromise(draw.model, ours, rival, exact);
    ++solved;
    reducedSteps += ours.totals.reduced_steps;
  }
  ASSERT_GT(2 * solved, seeds.size()) << "too few draws were solved for the test to mean much";
  EXPECT_GT(reducedSteps, 0);
}

TEST(AnyUnits, ClampsTracesAndDecaysAreRight)
{
  expectPromiseOnDraws(drawDelicate, 24);
}

TEST(AnyUnits, LongUndampedRunsAreRight)
{
  expectPromiseOnDraws(drawUndamped, harness::worldSize() == 1 ? 4 : 10);
}

} // namespace
} // namespace promise
