// The host's line search, and the checks that it hangs on it.
#include "harness/solver.hpp"

#include <algorithm>

using namespace harness;

namespace
{

// Shortens every step to at most `limit` in any entry.
struct Damper {
  static constexpr PetscReal limit = 0.01;
  static PetscErrorCode check(SNESLineSearch, Vec, Vec step, PetscBool *changed, void *context)
  {
    PetscReal length = 0;
    ok(VecNorm(step, NORM_INFINITY, &length));
    *changed = length > limit ? PETSC_TRUE : PETSC_FALSE;
    ++static_cast<Damper *>(context)->calls;
    return length > limit ? VecScale(step, limit / length) : success;
  }
  PetscInt calls = 0;
};

// Keeps each point that it has points.
struct Inspector {
  static PetscErrorCode check(SNESLineSearch, Vec, Vec, Vec point, PetscBool *changedStep, PetscBool *changedPoint,
                              void *context)
  {
    static_cast<Inspector *>(context)->points.push_back(copyOf(point));
    *changedStep = *changedPoint = PETSC_FALSE;
    return success;
  }
  [[nodiscard]] bool holds(Vec point) const
  {
    return std::any_of(points.rbegin(), points.rend(), [&](Vec other) { return distance(point, other) == 0; });
  }
  std::vector<Owned<Vec>> points;
};

} // namespace

using LineSearch = EachAlgorithm;
FOR_EACH_ALGORITHM(LineSearch);

TEST_P(LineSearch, EveryTypeWorks)
{
  for (const char *type : {"basic", "bt", secantLineSearch, "cp", "nleqerr"}) {
    const std::string options = std::string("-snes_linesearch_type ") + type;
    EXPECT_GT(compareWithNewton(options).reduced_steps, 0) << type;
  }
}

TEST_P(LineSearch, DefaultIsBacktrackingAndAChosenTypeIsKept)
{
  Solver plain(problem, pod());
  plain.march();
  EXPECT_STREQ(get(SNESLineSearchGetType, plain.lineSearch()), "bt");

  Solver chosen(problem, pod(), [](Solver &solver) { ok(SNESLineSearchSetType(solver.lineSearch(), "cp")); });
  chosen.march();
  EXPECT_STREQ(get(SNESLineSearchGetType, chosen.lineSearch()), "cp");
}

TEST_P(LineSearch, ObjectiveLeavesTheStepsToNewton)
{
  const SNESNewtonPODStatistics totals = compareWithNewton("", [](Solver &solver) {
    const auto objective = [](SNES, Vec point, PetscReal *value, void *context) {
      *value = 0.5 * PetscSqr(static_cast<Solver *>(context)->residualNorm(point));
      return success;
    };
    ok(SNESSetObjective(solver.snes, objective, &solver));
  });
  EXPECT_EQ(totals.reduced_steps, 0) << "a step that lowers the residual need not lower the objective";
}

TEST_P(LineSearch, PreCheckDampsReducedSteps)
{
  Solver solver(problem, pod() + "-snes_linesearch_type basic");
  solver.march();
  Damper damper;
  ok(SNESLineSearchSetPreCheck(solver.lineSearch(), Damper::check, &damper));

  // Each point evaluated must lie within one damped step of one evaluated before.
  std::vector<Owned<Vec>> visited;
  visited.push_back(copyOf(solver.x));
  solver.afterResidual = [&](Vec point, Vec) {
    EXPECT_TRUE(std::any_of(visited.rbegin(), visited.rend(), [&](Vec other) {
      const Owned<Vec> step = copyOf(point);
      PetscReal length = 0;
      ok(VecAXPY(step, -1, other));
      ok(VecNorm(step, NORM_INFINITY, &length));
      return length <= Damper::limit * (1 + 1e-10);
    }));
    visited.push_back(copyOf(point));
  };
  const Owned<Vec> start = copyOf(solver.x);
  const PetscInt reducedBefore = solver.statistics().reduced_steps;
  solver.time += timeStep;
  solver.march(1);
  EXPECT_GT(distance(solver.x, start), 8 * Damper::limit) << "an undamped step would have passed too";
  EXPECT_GT(solver.statistics().reduced_steps, reducedBefore);
}

TEST_P(LineSearch, PostCheckSeesEveryIterate)
{
  for (const char *type : {"basic", "bt"}) {
    SCOPED_TRACE(type);
    Inspector inspector;
    Solver solver(problem, pod() + "-snes_linesearch_type " + type);
    ok(SNESLineSearchSetPostCheck(solver.lineSearch(), Inspector::check, &inspector));
    solver.onIteration([&](PetscInt iteration, PetscReal) {
      EXPECT_TRUE(iteration == 0 || inspector.holds(get(SNESGetSolution, solver.snes)));
    });
    solver.march();
    EXPECT_GT(solver.statistics().reduced_steps, 0);
  }
}

// The solution rises towards a ceiling and stops just below it, so that extrapolation overshoots.
TEST_P(LineSearch, PostCheckClipsBeforeTheResidualIsEvaluated)
{
  Chain chain;
  chain.closed = true;
  Problem rising(chain);
  rising.source = [](PetscReal, PetscReal time) {
    const PetscReal solution = std::min<PetscReal>(1 + time, 1.499);
    return solution + solution * solution * solution;
  };
  const auto clip = [](SNESLineSearch, Vec, Vec, Vec point, PetscBool *changedStep, PetscBool *changedPoint, void *) {
    forEachEntry(point, [](PetscInt, PetscScalar &value) { value = PetscRealPart(value) > 1.5 ? 1.5 : value; });
    *changedStep = PETSC_FALSE;
    *changedPoint = PETSC_TRUE;
    return success;
  };
  Solver solver(rising, pod() + "-snes_linesearch_type basic");
  ok(SNESLineSearchSetPostCheck(solver.lineSearch(), clip, nullptr));
  solver.afterResidual = [](Vec point, Vec) { EXPECT_LE(range(point).second, 1.5); };
  solver.march(8);
  solver.time = 0.44;
  solver.march(4);
  EXPECT_GT(solver.statistics().reduced_steps, 0);
}

TEST_P(LineSearch, PostCheckMayRefuseAReducedStep)
{
  Solver solver(problem, pod() + "-snes_linesearch_type basic");
  solver.march();
  Inspector refused;
  const auto refuseFirst = [](SNESLineSearch search, Vec, Vec, Vec point, PetscBool *changedStep,
                              PetscBool *changedPoint, void *context) {
    std::vector<Owned<Vec>> &points = *static_cast<std::vector<Owned<Vec>> *>(context);
    *changedStep = *changedPoint = PETSC_FALSE;
    if (!points.empty()) return success;
    points.push_back(copyOf(point));
    return SNESLineSearchSetReason(search, SNES_LINESEARCH_FAILED_USER);
  };
  ok(SNESLineSearchSetPostCheck(solver.lineSearch(), refuseFirst, &refused.points));
  solver.afterResidual = [&](Vec point, Vec) { EXPECT_FALSE(refused.holds(point)); };
  solver.march(1);
  EXPECT_EQ(refused.points.size(), 1U);
}

TEST_P(LineSearch, MayBeReplacedBetweenSolves)
{
  Solver solver(problem, pod() + "-snes_max_it 12");
  solver.march();
  Owned<SNESLineSearch> search;
  ok(SNESLineSearchCreate(problem.comm(), search.out()));
  ok(SNESLineSearchSetSNES(search, solver.snes));
  ok(SNESLineSearchSetType(search, SNESLINESEARCHBT));
  ok(SNESSetLineSearch(solver.snes, search));
  ok(VecSet(solver.x, 1e12));
  EXPECT_EQ(solver.solve(1), SNES_DIVERGED_MAX_IT);
  ok(VecSet(solver.x, 1));
  solver.march(3);
}

TEST_P(LineSearch, ChecksSurviveTheChangeOfTypeFromNewton)
{
  Damper damper;
  Inspector inspector;
  Solver solver(problem, pod() + "-snes_max_it 200", [&](Solver &host) {
    ok(SNESSetType(host.snes, SNESNEWTONLS));
    ok(SNESLineSearchSetPreCheck(host.lineSearch(), Damper::check, &damper));
    ok(SNESLineSearchSetPostCheck(host.lineSearch(), Inspector::check, &inspector));
  });
  solver.march(1);
  EXPECT_STREQ(get(SNESGetType, solver.snes), SNESNEWTONPOD);
  EXPECT_GT(damper.calls, 0);
  EXPECT_TRUE(inspector.holds(solver.x));
}
