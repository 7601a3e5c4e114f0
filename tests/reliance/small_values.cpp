// Newton's step gets a small value right relative to its own size, and keeps it positive.
#include "contest.hpp"
#include "species.hpp"

#include <limits>

namespace reliance
{
namespace
{

class SmallValues : public EitherSize
{
protected:
  // Also expects that newtonls shows the callback no negative trace, so that the same is asked of newtonpod.
  static Outcome expectPositive(const Model &model, const std::string &stepper = "")
  {
    promise::Presentation shown;
    shown.stepper = stepper;
    Outcome exact = promise::reference(model, stepper);
    const Outcome rival = promise::run(model, harness::directSolver() + newtonls(), shown);
    for (const int field : model.traces) EXPECT_GE(rival.lowest[field], 0);
    expectGain(model, promise::run(model, harness::directSolver() + newtonpod(), shown), rival, exact);
    return exact;
  }
};
AT_EITHER_SIZE(SmallValues);

TEST_P(SmallValues, TraceThatWasTiedToAnotherSpecies)
{
  const Model model = fallingSolubility(2 * length() / 3, 1e-14);
  const Outcome exact = promise::reference(model);
  for (const PetscReal unit : {1.0, 1e-6, 1e3}) {
    SCOPED_TRACE("the solute is multiplied by " + testing::PrintToString(unit));
    promise::Presentation shown;
    shown.unknownFactors = {1, unit, 1};
    contest(model, exact, harness::directSolver(), shown);
  }
}

TEST_P(SmallValues, TraceUnderATimeStepperAndAKrylovMethod)
{
  const Model model = fallingSolubility(2 * length() / 3, 1e-10);
  promise::Presentation shown;
  shown.stepper = "beuler";
  contest(model, promise::reference(model, shown.stepper), "", shown);
}

TEST_P(SmallValues, SuddenDecayStaysPositive)
{
  expectPositive(sterilisation(length(), 25, 0), "beuler");
}

TEST_P(SmallValues, RegrowthFromADeepDecay)
{
  const Outcome exact = expectPositive(sterilisation(length(), 105, 110));
  EXPECT_LT(exact.lowest[1], 1e-100);
  EXPECT_GT(exact.path.back().back(), 1e-10);
}

// No weight reaches that depth, so no shortcut is asked for there.
TEST(DeepDecay, UnderflowsAsUnderNewton)
{
  const Model model = sterilisation(20, 330, 0);
  const Outcome exact = promise::reference(model);
  const Outcome rival = promise::run(model, harness::directSolver() + " -snes_type newtonls");
  promise::expectPromise(model, promise::run(model, harness::directSolver() + " -snes_type newtonpod"), rival, exact);
  EXPECT_LT(exact.lowest[1], std::numeric_limits<PetscReal>::min());
}

TEST_P(SmallValues, TailOfAFrontStaysPositive)
{
  const Outcome exact = expectPositive(invasion(large() ? 3000 : 200));
  ASSERT_TRUE(exact.finished);
  EXPECT_GT(exact.path.back().back(), 0);
  EXPECT_LT(exact.path.back().back(), 1e-30);
}

} // namespace
} // namespace reliance
