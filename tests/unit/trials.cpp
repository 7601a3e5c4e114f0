// When the aids to a preconditioner are tried.
#include "linear/coarse/trials.hpp"

#include <gtest/gtest.h>

namespace newtonpod::coarse
{
namespace
{

constexpr double iteration = 1e5;

TEST(Trials, ShortSolvesGetNone)
{
  Trials trials;
  for (int solve = 0; solve < 100; ++solve) trials.record(2, iteration);
  EXPECT_FALSE(trials.due(coarseLevel, false));
  EXPECT_TRUE(trials.due(coarseLevel, true));
}

TEST(Trials, VainOnesComeEverMoreRarelyAndCostLittle)
{
  constexpr int solves = 3000, length = 20;
  Trials trials;
  int held = 0, last = 0, wait = 0;
  for (int solve = 1; solve <= solves; ++solve) {
    trials.record(length, iteration);
    if (!trials.due(coarseLevel, false)) continue;
    trials.conclude(coarseLevel, length, iteration);
    EXPECT_GT(solve - last, wait);
    wait = solve - last;
    last = solve;
    ++held;
  }
  EXPECT_GT(held, 3);
  EXPECT_LT(held * (Trials::priceOf(coarseLevel, 1) + length), 0.01 * solves * length);
}

} // namespace
} // namespace newtonpod::coarse
