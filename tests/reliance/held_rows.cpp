// A value is held by a row of the identity whose residual is zero. No residual shows a step that moves it.
#include "contest.hpp"
#include "plates.hpp"

namespace reliance
{
namespace
{

class HeldRows : public EitherSize
{
protected:
  // To save time, each number of ranks above one takes one solver for the large plate.
  static void expectHeld(const Clamp &clamp, std::vector<std::string> solvers)
  {
    if (large() && harness::worldSize() > 1) solvers = {solvers[harness::worldSize() % solvers.size()]};
    const Model model = clampedPlate(side(), clamp);
    const Outcome exact = promise::reference(model);
    for (const std::string &solver : solvers) contest(model, exact, solver);
  }

  const std::string ilu = "";
  const std::string lu = harness::directSolver();
  const std::string gamg = "-pc_type gamg";
};
AT_EITHER_SIZE(HeldRows);

TEST_P(HeldRows, FromTheStart)
{
  expectHeld({}, {ilu, lu});
}

TEST_P(HeldRows, SwitchedOnLater)
{
  expectHeld({0.4}, {ilu, lu});
}

TEST_P(HeldRows, ReleasedAgain)
{
  expectHeld({0.3, 0.7}, {ilu, lu});
}

// Multigrid leaves a little in those rows, which a prediction must not take for a trend.
TEST_P(HeldRows, ValuesWrittenIntoEachGuess)
{
  expectHeld({0, PETSC_MAX_REAL, true}, {ilu, lu, gamg});
}

TEST_P(HeldRows, BehindAShell)
{
  const Model model = clampedPlate(side(), {0.3, 0.7});
  const Outcome exact = promise::reference(model);
  contest(model, exact, ilu, [](Program &program) { program.hideOperator(); });
  SCOPED_TRACE("no matrix has entries");
  contest(model, exact, "", [](Program &program) {
    program.hideOperator();
    program.hidePreconditioner();
  });
}

} // namespace
} // namespace reliance
