// When a shortcut may be taken, and how much a run can lose by it.
#include "support/account.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace newtonpod
{
namespace
{

struct History {
  double spent = 0;
  std::vector<int> trials;
};

// A plain solve costs 1.
History march(Account &account, int solves, double shortcut)
{
  History history;
  for (int solve = 0; solve < solves; ++solve) {
    const bool tries = account.affords();
    history.spent += tries ? shortcut : 1;
    if (tries) account.recordShortcut(shortcut, 1);
    else account.recordPlain(1);
    if (tries) history.trials.push_back(solve);
  }
  return history;
}

TEST(Account, ShortcutThatPaysIsAlwaysTaken)
{
  Account account(40);
  EXPECT_EQ(march(account, 500, 0.9).trials.size(), 500U);
}

TEST(Account, ShortcutThatLosesCostsLessThanATwentieth)
{
  for (const double shortcut : {1.1, 2.0, 5.0}) {
    Account account(40);
    const History history = march(account, 1000, shortcut);
    EXPECT_LT(history.spent, 1050) << shortcut;
    EXPECT_GT(history.trials.back(), 500) << "it is still tried now and then, at " << shortcut;
  }
}

TEST(Account, OldSavingsAreNotSpentOnNewLosses)
{
  Account account(40);
  march(account, 1000, 0.1);
  EXPECT_LT(march(account, 1000, 2).trials.size(), 100U);
}

TEST(Account, ShortcutComesBackWhenItPaysAgain)
{
  Account account(40);
  march(account, 200, 3);
  march(account, 300, 0.5);
  EXPECT_EQ(march(account, 50, 0.5).trials.size(), 50U);
}

} // namespace
} // namespace newtonpod
