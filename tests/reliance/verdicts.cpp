// A failure that the host declares is reported. One that a shortcut caused is rescued, from the host's own guess.
#include "contest.hpp"
#include "plates.hpp"

#include <cmath>
#include <utility>

namespace reliance
{
namespace
{

// Changes the verdict of PETSc's test.
using Verdict = std::function<void(PetscInt iteration, PetscReal residual, SNESConvergedReason &)>;

void overrule(SNES snes, Verdict &verdict)
{
  const auto test = [](SNES self, PetscInt iteration, PetscReal size, PetscReal step, PetscReal residual,
                       SNESConvergedReason *reason, void *context) {
    ok(SNESConvergedDefault(self, iteration, size, step, residual, reason, nullptr));
    (*static_cast<Verdict *>(context))(iteration, residual, *reason);
    return harness::success;
  };
  ok(SNESSetConvergenceTest(snes, test, &verdict, nullptr));
}

class Verdicts : public EitherSize
{
protected:
  static constexpr int solves = 16;
  static constexpr int troubled = 11;
  static constexpr SNESConvergedReason refusal = SNES_DIVERGED_LOCAL_MIN;

  // The host refuses one solve, the first time that `due` holds in it, and then takes that step again.
  static void expectReported(bool (*due)(PetscInt iteration, SNESConvergedReason))
  {
    const auto march = [&](const std::string &type) {
      Program program(lampOverPlate(side()), type);
      bool armed = false;
      Verdict verdict = [&](PetscInt iteration, PetscReal, SNESConvergedReason &reason) {
        if (due(iteration, reason) && std::exchange(armed, false)) reason = refusal;
      };
      overrule(program.snes, verdict);
      for (int solve = 1; solve <= solves; ++solve) {
        armed = solve == troubled;
        const SNESConvergedReason reason = program.step();
        if (solve == troubled) EXPECT_EQ(reason, refusal) << type;
        else EXPECT_GT(reason, 0) << "in solve " << solve << " with" << type;
      }
      return program.outcome();
    };
    expectShortcuts(march(newtonpod()), march(newtonls()));
  }
};
AT_EITHER_SIZE(Verdicts);

TEST_P(Verdicts, SingleRefusalOfTheGuessIsReported)
{
  expectReported([](PetscInt iteration, SNESConvergedReason) { return iteration == 0; });
}

TEST_P(Verdicts, SingleRefusalOfAnIterateIsReported)
{
  expectReported([](PetscInt iteration, SNESConvergedReason) { return iteration > 0; });
}

TEST_P(Verdicts, SingleRefusalOfTheSolutionIsReported)
{
  expectReported([](PetscInt, SNESConvergedReason reason) { return reason > 0; });
}

TEST_P(Verdicts, SingleDomainErrorAtTheGuessIsReported)
{
  for (const std::string &type : {newtonls(), newtonpod()}) {
    Program program(lampOverPlate(side()), type);
    bool armed = false;
    program.system.beforeResidual = [&](Vec) {
      if (std::exchange(armed, false)) ok(SNESSetFunctionDomainError(program.snes));
    };
    for (int solve = 1; solve <= solves; ++solve) {
      armed = solve == troubled;
      const SNESConvergedReason reason = program.step();
      if (solve == troubled) EXPECT_EQ(reason, SNES_DIVERGED_FUNCTION_DOMAIN) << type;
      else EXPECT_GT(reason, 0) << "in solve " << solve << " with" << type;
    }
  }
}

// The iterations that are shown again to make up the count must not look like a stall.
TEST_P(Verdicts, TestThatRefusesAStallSeesNone)
{
  const auto march = [](const std::string &type) {
    Program program(lampOverPlate(side()), type);
    PetscReal last = 0;
    Verdict verdict = [&](PetscInt iteration, PetscReal residual, SNESConvergedReason &reason) {
      if (residual >= std::exchange(last, residual) && iteration > 0) reason = refusal;
    };
    overrule(program.snes, verdict);
    for (int solve = 1; solve <= solves; ++solve)
      EXPECT_GT(program.step(), 0) << "in solve " << solve << " with" << type;
    return program.outcome();
  };
  expectShortcuts(march(newtonpod()), march(newtonls()));
}

// In one solve the test knows the residual of Newton's first iterate, and refuses any other as often as it is asked.
TEST_P(Verdicts, RefusalOfAShortcutIsRescued)
{
  Model model = lampOverPlate(side());
  model.steps = solves;
  PetscReal newtons = 0;
  int refusals = 0;
  const auto march = [&](const std::string &type) {
    Program program(model, harness::directSolver() + type);
    Verdict verdict = [&](PetscInt iteration, PetscReal residual, SNESConvergedReason &reason) {
      if (program.system.acceptedSteps() != troubled || iteration != 1) return;
      if (newtons == 0) newtons = residual;
      if (std::abs(residual - newtons) <= 1e-3 * newtons) return;
      reason = refusal;
      ++refusals;
    };
    overrule(program.snes, verdict);
    return program.march();
  };
  const Outcome rival = march(newtonls());
  const Outcome run = march(newtonpod());
  expectGain(model, run, rival, promise::reference(model));
  if (large()) {
    EXPECT_GT(refusals, 0);
    EXPECT_GT(run.totals.rescues, 0);
  }
}

} // namespace
} // namespace reliance
