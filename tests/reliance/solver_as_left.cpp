// Tangents and adjoints use the SNES's KSP after a solve. newtonls leaves it with the Jacobian of its last iterate but
// one, so its answers are close to those with the Jacobian of the solution.
#include "contest.hpp"
#include "plates.hpp"

#include <algorithm>
#include <cmath>

namespace reliance
{
namespace
{

using Use = PetscErrorCode (*)(KSP, Vec, Vec);

PetscErrorCode applyPreconditioner(KSP ksp, Vec in, Vec out)
{
  return PCApply(get(KSPGetPC, ksp), in, out);
}

// SNESSetJacobian() keeps the model's context, which PETSc would take for a colouring.
PetscErrorCode colour(SNES snes, Vec point, Mat outer, Mat inner, void * /*context*/)
{
  return SNESComputeJacobianDefaultColor(snes, point, outer, inner, nullptr);
}

class SolverAsLeft : public EitherSize
{
protected:
  static constexpr int solves = 14;
  static constexpr const char *byDifferences = " -mat_coloring_type greedy -mat_fd_type ds ";

  struct Answers {
    std::vector<Values> all;
    Outcome outcome;
  };

  // Uses the KSP after each solve from number `first` on. A host that `refreshes` computes the Jacobian before that.
  static Answers ask(const std::string &options, Use use, int first, bool refreshes)
  {
    Program program(lampOverPlate(side()), options);
    promise::System &system = program.system;
    const Owned<Vec> question = harness::vectorLike(system.x, [](PetscInt i) { return 1 + std::sin(0.01 * i); });
    const Owned<Vec> answer = harness::copyOf(question);
    Answers answers;
    for (int solve = 1; solve <= solves; ++solve) {
      EXPECT_GT(program.step(), 0);
      // The first solve has given the matrix its pattern.
      if (solve == 1 && !refreshes && options.find(byDifferences) != std::string::npos)
        ok(SNESSetJacobian(program.snes, nullptr, nullptr, colour, nullptr));
      if (solve < first) continue;
      if (refreshes) ok(SNESComputeJacobian(program.snes, system.x, system.matrix, system.matrix));
      ok(use(program.ksp(), question, answer));
      answers.all.push_back(realParts(answer));
    }
    answers.outcome = program.outcome();
    return answers;
  }

  static PetscReal worstError(const Answers &run, const Answers &exact)
  {
    PetscReal worst = 0;
    for (std::size_t i = 0; i < exact.all.size(); ++i) worst = std::max(worst, relativeError(run.all[i], exact.all[i]));
    return worst;
  }

  static void expectAnswers(const std::string &solver, Use use, int first, bool refreshes = false)
  {
    SCOPED_TRACE(solver);
    const Answers exact = ask(solver + newtonls(), use, first, true);
    const Answers rival = refreshes ? exact : ask(solver + newtonls(), use, first, false);
    const Answers run = ask(solver + newtonpod(), use, first, refreshes);
    ASSERT_LE(worstError(rival, exact), 1e-4) << "the case is too hard to tell a kept Jacobian from a new one";
    EXPECT_LE(worstError(run, exact), std::max<PetscReal>(10 * worstError(rival, exact), 1e-6));
    expectShortcuts(run.outcome, rival.outcome);
  }

  const std::string lu = harness::directSolver();
  const std::string ilu = "-ksp_rtol 1e-9";
};
AT_EITHER_SIZE(SolverAsLeft);

TEST_P(SolverAsLeft, TangentAfterEachSolve)
{
  for (const std::string &solver : {lu, ilu}) expectAnswers(solver, KSPSolve, 1);
}

TEST_P(SolverAsLeft, AdjointAfterEachSolve)
{
  for (const std::string &solver : {lu, ilu}) expectAnswers(solver, KSPSolveTranspose, 1);
}

TEST_P(SolverAsLeft, PreconditionerAfterEachSolve)
{
  for (const std::string &solver : {lu, ilu}) expectAnswers(solver, applyPreconditioner, 1);
}

TEST_P(SolverAsLeft, FirstUsedLateInTheRun)
{
  expectAnswers(lu, KSPSolve, solves - 2);
  expectAnswers(lu, KSPSolveTranspose, solves - 1);
  expectAnswers(lu, applyPreconditioner, solves);
}

// The host has moved on to the next step, so the residual that the solve left is no base for differences.
TEST_P(SolverAsLeft, FirstUsedLateWithAJacobianByDifferences)
{
  expectAnswers(lu + byDifferences, KSPSolve, solves - 2);
}

TEST_P(SolverAsLeft, PreconditionerThatTheHostAsksToKeep)
{
  const Use keepAndApply = [](KSP ksp, Vec in, Vec out) {
    ok(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
    ok(applyPreconditioner(ksp, in, out));
    return KSPSetReusePreconditioner(ksp, PETSC_FALSE);
  };
  expectAnswers(lu, keepAndApply, solves - 2);
}

TEST_P(SolverAsLeft, HostComputesTheJacobianFirst)
{
  expectAnswers(lu, KSPSolveTranspose, 1, true);
}

TEST_P(SolverAsLeft, LinearSolveCountsAsConverged)
{
  for (const std::string &solver : {lu, ilu}) {
    SCOPED_TRACE(solver);
    const auto march = [&](const std::string &type) {
      Program program(lampOverPlate(side()), solver + type);
      // The short steps need no linear solve.
      for (int solve = 1; solve <= 2 * solves; ++solve) {
        EXPECT_GT(program.step(solve <= solves ? 0.03 : 1e-4), 0);
        EXPECT_GT(get(KSPGetConvergedReason, program.ksp()), 0) << "after solve " << solve << " with" << type;
      }
      return program.outcome();
    };
    expectShortcuts(march(newtonpod()), march(newtonls()));
  }
}

} // namespace
} // namespace reliance
