// -newtonpod_everywhere.
#include "harness/solver.hpp"
#include "harness/stepper.hpp"

namespace
{
using namespace harness;

const std::string everywhere = " -newtonpod_everywhere ";

std::string typeNameOf(SNES snes)
{
  return get(SNESGetType, snes);
}

PetscErrorCode countPostChecks(SNESLineSearch, Vec, Vec, Vec, PetscBool *, PetscBool *, void *calls)
{
  ++*static_cast<int *>(calls);
  return success;
}

TEST(Everywhere, IsOffUnlessAskedFor)
{
  const Problem problem;
  Solver solver(problem, "");
  solver.march(1);
  EXPECT_EQ(typeNameOf(solver.snes), SNESNEWTONLS);
}

TEST(Everywhere, ReplacesNewtonLSHoweverItWasChosen)
{
  const Problem problem;
  for (const std::string &choice : {std::string(), newton}) {
    Solver solver(problem, everywhere + choice);
    solver.march();
    ASSERT_EQ(typeNameOf(solver.snes), SNESNEWTONPOD);
    EXPECT_GT(solver.statistics().reduced_steps, 0);
  }
  Solver other(problem, everywhere + "-snes_type newtontr");
  other.solve(timeStep);
  EXPECT_EQ(typeNameOf(other.snes), SNESNEWTONTR);
}

TEST(Everywhere, OptionsNeedNoPrefixButItTakesPrecedence)
{
  const Problem problem;
  const Solver solver(problem,
                      everywhere + "-snes_newtonpod_window 5 -snes_newtonpod_warmup 2 -sub_snes_newtonpod_warmup 3",
                      [](Solver &host) { ok(SNESSetOptionsPrefix(host.snes, "sub_")); });
  EXPECT_EQ(get(SNESNewtonPODGetWindow, solver.snes), 5);
  EXPECT_EQ(get(SNESNewtonPODGetWarmup, solver.snes), 3);
}

TEST(Everywhere, DefaultsReachASolverThatNamesTheTypeAndKeepItsWindow)
{
  const Problem problem;
  const std::string options = "-sub_snes_type newtonpod -snes_newtonpod_warmup 2 -snes_newtonpod_window 5 "
                              "-sub_snes_newtonpod_window 7";
  const auto prefixed = [](Solver &host) { ok(SNESSetOptionsPrefix(host.snes, "sub_")); };
  Solver solver(problem, everywhere + options, prefixed);
  for (int step = 1; step <= 4; ++step) solver.solve(step * timeStep);
  solver.readOptions();
  EXPECT_EQ(get(SNESNewtonPODGetWarmup, solver.snes), 2);
  EXPECT_EQ(get(SNESNewtonPODGetWindow, solver.snes), 7);
  EXPECT_GT(get(SNESNewtonPODGetBasisSize, solver.snes), 0);

  const Solver unasked(problem, options, prefixed);
  EXPECT_NE(get(SNESNewtonPODGetWarmup, unasked.snes), 2);
}

TEST(Everywhere, SettingNewtonLSAgainLosesNothing)
{
  const Problem problem;
  int checks = 0;
  Solver solver(problem, everywhere + newton, [&](Solver &host) {
    ok(SNESSetType(host.snes, SNESNEWTONLS));
    ok(SNESLineSearchSetType(host.lineSearch(), SNESLINESEARCHCP));
    ok(SNESLineSearchSetPostCheck(host.lineSearch(), countPostChecks, &checks));
  });
  for (int step = 0; step < sequenceLength; ++step) {
    checks = 0;
    solver.readOptions();
    solver.march(1);
    EXPECT_GT(checks, 0);
  }
  EXPECT_STREQ(get(SNESLineSearchGetType, solver.lineSearch()), SNESLINESEARCHCP);
  EXPECT_EQ(solver.statistics().solves, sequenceLength);
  EXPECT_GT(solver.statistics().reduced_steps, 0);

  ok(SNESSetType(solver.snes, SNESNEWTONLS)); // the option is out of scope here
  EXPECT_EQ(typeNameOf(solver.snes), SNESNEWTONLS);
}

TEST(Everywhere, ReachesTheSolverOfATS)
{
  const Problem problem;
  Stepper stepper(problem, everywhere + "-ts_type beuler");
  stepper.run();
  EXPECT_GT(stepper.statistics().reduced_steps, 0);
}

TEST(Everywhere, LeavesANonlinearPreconditionerAlone)
{
  const Problem problem;
  const std::string method = "-snes_type ngmres -npc_snes_type newtonls -npc_snes_max_it 2";
  Solver plain(problem, method), asked(problem, everywhere + method);
  plain.march(3);
  asked.march(3);
  EXPECT_EQ(typeNameOf(get(SNESGetNPC, asked.snes)), SNESNEWTONLS);
  EXPECT_EQ(distance(plain.x, asked.x), 0);

  const Stepper stepper(problem, everywhere + "-ts_type beuler " + method);
  EXPECT_EQ(typeNameOf(get(SNESGetNPC, stepper.snes())), SNESNEWTONLS);
}

TEST(Everywhere, LeavesThePartsOfACompositeAlone)
{
  const Problem problem;
  Solver solver(problem, everywhere + "-snes_type composite -snes_composite_type multiplicative "
                                      "-snes_composite_sneses newtonls,newtonls -sub_0_snes_max_it 2 "
                                      "-sub_0_snes_mf -sub_1_snes_mf");
  solver.march(2);
  SNES part = nullptr;
  ok(SNESCompositeGetSNES(solver.snes, 0, &part));
  EXPECT_EQ(typeNameOf(part), SNESNEWTONLS);
}

} // namespace
