#include "support/backoff.hpp"

#include <gtest/gtest.h>

#include <vector>

TEST(Backoff, FailuresDoubleTheGapUpToALimitAndSuccessClosesIt)
{
  newtonpod::Backoff backoff;
  std::vector<int> attempts;
  for (int opportunity = 0; opportunity < 200; ++opportunity) {
    if (!backoff.allows()) continue;
    attempts.push_back(opportunity);
    backoff.record(false);
  }
  EXPECT_EQ(attempts, (std::vector<int>{0, 1, 3, 7, 15, 31, 63, 127, 191}));
  backoff.record(true);
  EXPECT_TRUE(backoff.allows());
}
