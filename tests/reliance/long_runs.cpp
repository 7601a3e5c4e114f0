// Without damping the errors of all solves add up, and the promise is about their sum.
#include "contest.hpp"

#include "promise/undamped.hpp"

namespace reliance
{
namespace
{

class LongRuns : public EitherSize
{
protected:
  void SetUp() override
  {
    if (harness::worldSize() > 1) ring.steps = large() ? 200 : 1000;
  }

  // Newton's iterates are the same in each of many rings as in one alone. So only newtonpod has to run them all.
  void expectPromiseOver(const std::string &stepper)
  {
    promise::Presentation shown;
    shown.stepper = stepper;
    const Model one = promise::swinging(ring);
    Outcome exact = promise::reference(one, stepper);
    Outcome rival = promise::run(one, harness::directSolver() + newtonls(), shown);

    if (large()) ring.rings = 340;
    const Model all = promise::swinging(ring);
    for (Outcome *outcome : {&exact, &rival})
      for (Values &point : outcome->path) {
        point.resize(all.start.size());
        for (std::size_t i = one.start.size(); i < point.size(); ++i) point[i] = point[i - one.start.size()];
      }
    expectGain(all, promise::run(all, harness::directSolver() + newtonpod(), shown), rival, exact);
  }

  promise::Pendulums ring;
};
AT_EITHER_SIZE(LongRuns);

TEST_P(LongRuns, ThetaMethod)
{
  expectPromiseOver("theta");
}

TEST_P(LongRuns, PlainLoop)
{
  ring.midpoint = true;
  expectPromiseOver("");
}

} // namespace
} // namespace reliance
