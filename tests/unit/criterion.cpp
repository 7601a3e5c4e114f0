// What follows a step, by the figures that it leaves.
#include "newton/criterion.hpp"

#include <gtest/gtest.h>

namespace newtonpod
{
namespace
{

using Next = Verdict::Next;

// The aim and the user's target are 1e-8, and rounding is far below.
Verdict after(bool newton, PetscReal before, PetscReal weighted, PetscReal plain, Contraction &contraction)
{
  return judge({newton, false, before, weighted, plain, 1e-8, 1e-8, 1e-15}, contraction);
}

Verdict after(bool newton, PetscReal before, PetscReal weighted, PetscReal plain)
{
  Contraction contraction;
  return after(newton, before, weighted, plain, contraction);
}

TEST(Criterion, OnlyTheWeightedResidualEndsASolve)
{
  EXPECT_EQ(after(false, 1, 1e-9, 1e-9).next, Next::conclude);
  EXPECT_EQ(after(false, 1, 1e-3, 1e-9).next, Next::step);
  EXPECT_EQ(after(true, 1, 1e-3, 1e-9).next, Next::step);
}

TEST(Criterion, PoorTrialIsFollowedByNewtonsStep)
{
  EXPECT_EQ(after(false, 1, 0.9, 0.9).next, Next::newtonStep);
}

TEST(Criterion, HostMayEndOnlyASolveWhoseResidualItSees)
{
  EXPECT_TRUE(after(true, 1, 1e-3, 1e-3).mayEnd);
  EXPECT_FALSE(after(true, 1, 1e-3, 1e-6).mayEnd);
}

TEST(Criterion, RowsThatNewtonsStepLeavesAreConceded)
{
  EXPECT_EQ(after(true, 1e-3, 1e-3, 1e-9).next, Next::concede);
}

TEST(Criterion, StepsThatGainNothingEscalate)
{
  Contraction contraction;
  EXPECT_FALSE(after(true, 2, 1, 1, contraction).escalation);
  for (int step = 1; step < 6; ++step) EXPECT_FALSE(after(true, 1, 1, 1, contraction).escalation);
  EXPECT_EQ(after(true, 1, 1, 1, contraction).escalation, Reason::stalled);
}

TEST(Contraction, SolveStraysOnceItsCorrectionsPassHalfOfTheFirstMove)
{
  Contraction contraction;
  EXPECT_FALSE(contraction.strays(1));
  EXPECT_FALSE(contraction.strays(0.3));
  EXPECT_TRUE(contraction.strays(0.3));
  EXPECT_FALSE(contraction.strays(5));
}

} // namespace
} // namespace newtonpod
