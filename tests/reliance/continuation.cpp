// The row that borders a continuation has a zero residual. Only Newton's step keeps the corrections normal to it.
#include "branch.hpp"
#include "contest.hpp"

#include <algorithm>
#include <cmath>

namespace reliance
{
namespace
{

class Continuation : public EitherSize
{
protected:
  static Model model(Border border) { return wiresRoundTheFold(large() ? 75 : 2, border); }

  static Outcome follow(Border border, const std::string &options, bool refreshes = false)
  {
    const Model wires = model(border);
    Program program(wires, options + harness::directSolver() +
                               "-snes_linesearch_type basic -pc_factor_mat_ordering_type natural "
                               "-redundant_pc_factor_mat_ordering_type natural");
    promise::System &system = program.system;
    while (system.acceptedSteps() < wires.steps && program.step() > 0)
      if (refreshes) ok(SNESComputeJacobian(program.snes, system.x, system.matrix, system.matrix));
    return program.outcome();
  }

  static void assertRoundsTheFold(const Outcome &run)
  {
    ASSERT_TRUE(run.finished);
    PetscReal peak = 0;
    for (const Values &point : run.path) peak = std::max(peak, point.back());
    ASSERT_LT(run.path.back().back(), 0.9 * peak);
  }

  // Where on the branch a solve ends depends a little on its iterates, so the promise does not apply.
  static void expectEvenSteps(bool refreshes)
  {
    const Outcome rival = follow(Border::tangent, newtonls(), refreshes);
    const Outcome run = follow(Border::tangent, newtonpod(), refreshes);
    ASSERT_NO_FATAL_FAILURE(assertRoundsTheFold(rival));
    expectShortcuts(run, rival);
    ASSERT_TRUE(run.finished) << "only " << run.path.size() << " steps were solved";
    PetscReal unevenness = 0;
    for (std::size_t step = 1; step < run.path.size(); ++step) {
      const PetscReal ratio =
          arcBetween(run.path[step - 1], run.path[step]) / arcBetween(rival.path[step - 1], rival.path[step]);
      unevenness = std::max(unevenness, std::abs(ratio - 1));
    }
    EXPECT_LE(unevenness, 0.05);
    EXPECT_LE(arcBetween(run.path.back(), rival.path.back()), model(Border::tangent).stepSize / 2);
  }
};
AT_EITHER_SIZE(Continuation);

TEST_P(Continuation, CorrectionsAreNormalToTheSecant)
{
  const Outcome exact = follow(Border::secant, newtonls() + "-snes_rtol 0 -snes_stol 1e-11");
  ASSERT_NO_FATAL_FAILURE(assertRoundsTheFold(exact));
  const Outcome rival = follow(Border::secant, newtonls());
  expectGain(model(Border::secant), follow(Border::secant, newtonpod()), rival, exact);
}

TEST_P(Continuation, HostPredictsWithTheTangentThatTheSolveLeft)
{
  expectEvenSteps(false);
}

TEST_P(Continuation, HostRefreshesTheTangentAfterEachSolve)
{
  expectEvenSteps(true);
}

} // namespace
} // namespace reliance
