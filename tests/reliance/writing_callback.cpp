// An optimised PETSc does not enforce the lock on the residual's x, and some hosts write to it.
#include "contest.hpp"
#include "plates.hpp"

namespace reliance
{
namespace
{

class WritingCallback : public EitherSize
{
protected:
  static constexpr int troubled = 11;

  // The plate and one more unknown, a dial that shows the time.
  static Model plateWithDial()
  {
    Model model = lampOverPlate(side());
    const int dial = side() * side();
    model.steps = 24;
    model.start.push_back(0);
    model.equations = [plate = model.equations, dial](const promise::State &state, promise::Equations &out) {
      plate(state, out);
      out.add(dial, state.x[dial] - state.time, {{dial, 1}});
    };
    return model;
  }

  // From step `first` on, the callback moves the dial in its x towards the root before it evaluates, by less in each
  // call of a solve. Newton's method does not mind, but a residual that does not repeat brings a rescue.
  // Expects each start of a solve, and of a rescue, to be from the host's guess.
  static Outcome march(const std::string &type, int first)
  {
    const Model model = plateWithDial();
    Program program(model, harness::directSolver() + type);
    struct Seen {
      Values guess, point;
    } seen;
    PetscReal calls = 0;
    program.system.beforeResidual = [&](Vec point) {
      seen.point = realParts(point);
      if (program.system.acceptedSteps() < first || harness::worldRank() + 1 < harness::worldSize()) return;
      const PetscScalar *values = nullptr;
      ok(VecGetArrayRead(point, &values));
      PetscScalar &dial = const_cast<PetscScalar *>(values)[get(VecGetLocalSize, point) - 1];
      dial += (program.time + model.stepSize - dial) / ++calls;
      ok(VecRestoreArrayRead(point, &values));
    };
    const auto monitor = [](SNES, PetscInt iteration, PetscReal, void *context) {
      const Seen &last = *static_cast<Seen *>(context);
      if (iteration == 0) {
        EXPECT_EQ(relativeError(last.point, last.guess), 0) << "from the dial at " << last.guess.back();
      }
      return harness::success;
    };
    ok(SNESMonitorSet(program.snes, monitor, &seen, nullptr));
    for (int step = 0; step < model.steps; ++step) {
      calls = 1;
      seen.guess = program.system.solution();
      EXPECT_GT(program.step(), 0);
    }
    return program.outcome();
  }
};
AT_EITHER_SIZE(WritingCallback);

TEST_P(WritingCallback, DoesNotSpoilTheGuessOfARescue)
{
  const Model model = plateWithDial();
  const Outcome exact = promise::reference(model);
  promise::expectPromise(model, march(newtonpod(), 0), march(newtonls(), 0), exact);
  SCOPED_TRACE("it begins to write when shortcuts are in use");
  expectGain(model, march(newtonpod(), troubled), march(newtonls(), troubled), exact);
}

} // namespace
} // namespace reliance
