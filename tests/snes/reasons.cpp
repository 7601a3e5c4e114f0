// The record of why shortcuts were given up.
#include "harness/solver.hpp"

namespace
{
using namespace harness;

// The number of solves for the reason whose cause holds `words`.
PetscInt solvesBecause(SNES snes, const std::string &words)
{
  for (PetscInt i = 0; i < get(SNESNewtonPODGetNumberReasons, snes); ++i) {
    const char *cause = nullptr;
    PetscInt count = 0;
    ok(SNESNewtonPODGetReason(snes, i, &cause, &count, nullptr));
    if (std::string(cause).find(words) != std::string::npos) return count;
  }
  return 0;
}

TEST(Reasons, EachCountsItsSolves)
{
  const Problem problem;
  for (const auto &[options, words, solves] : {std::tuple{"-snes_newtonpod_warmup 3", "warming up", 3},
                                               {"-snes_linesearch_damping 0.9", "damped", sequenceLength},
                                               {"-npc_snes_type newtonls", "nonlinear preconditioner", sequenceLength},
                                               {"-snes_linesearch_type nleqerr", "of its own", sequenceLength}}) {
    Solver solver(problem, std::string("-snes_type newtonpod ") + options);
    for (int step = 1; step <= sequenceLength; ++step) solver.solve(step * timeStep);
    EXPECT_EQ(solvesBecause(solver.snes, words), solves) << options;
  }
}

TEST(Reasons, OneThatHoldsForGoodCountsEveryLaterSolve)
{
  const Problem problem;
  Solver solver(problem, "-snes_type newtonpod");
  solver.march(4);
  solver.onUpdate([&](PetscInt iteration) {
    if (iteration == 0) ok(VecShift(solver.x, 0.01));
  });
  solver.march(3);
  EXPECT_EQ(solvesBecause(solver.snes, "update hook"), 3);
}

TEST(Reasons, StateInACallbackIsReportedOnceAndUnasked)
{
  const Problem problem;
  Solver solver(problem, "-snes_type newtonpod");
  PetscReal stored = 0;
  solver.afterJacobian = [&](Vec point) { stored = range(point).second; };
  solver.afterResidual = [&](Vec, Vec residual) { ok(VecShift(residual, 1e-3 * stored)); };
  testing::internal::CaptureStderr();
  for (int step = 1; step <= sequenceLength; ++step) solver.solve(step * timeStep);
  EXPECT_EQ(linesWith(testing::internal::GetCapturedStderr(), "warning.*keeps state"), worldRank() == 0);
  EXPECT_EQ(solvesBecause(solver.snes, "keeps state"), sequenceLength - 1) << "the first solve keeps no Jacobian";
}

TEST(Reasons, SpotChecksThatPassGrowRare)
{
  const Problem problem;
  const Transcript transcript;
  Solver solver(problem, "-snes_type newtonpod");
  ok(SNESNewtonPODSetMonitor(solver.snes, transcript.viewer()));
  for (int step = 1; step <= 33; ++step) solver.solve(step * timeStep / 4);
  EXPECT_EQ(linesWith(transcript.text(), "newtonpod check"), 5) << "solves 2, 4, 8, 16 and 32";
  EXPECT_EQ(solvesBecause(solver.snes, "spot check"), 0);
}

TEST(Reasons, TheViewGivesCountAndAdvice)
{
  const Problem problem;
  Solver solver(problem, "-snes_type newtonpod -snes_newtonpod_warmup 2");
  EXPECT_EQ(get(SNESNewtonPODGetNumberReasons, solver.snes), 0);
  EXPECT_PETSC_ERROR(SNESNewtonPODGetReason(solver.snes, 0, nullptr, nullptr, nullptr), "no reason 0");
  solver.march();
  const Transcript transcript;
  ok(SNESView(solver.snes, transcript.viewer()));
  EXPECT_EQ(linesWith(transcript.text(), "in 2 solves: .*warming up"), 1);
  EXPECT_EQ(linesWith(transcript.text(), "advice: .*-snes_newtonpod_warmup"), 1);
}

} // namespace
