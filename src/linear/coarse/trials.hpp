// When an aid to the preconditioner is put on trial, and what it has to achieve there.
//
// An aid is first tried once the solves have cost twice as much as making it. Later trials, to take it on or to drop
// it, are paid from an account (support/account.hpp). The solve that ends the wait provides the system for the trial.
// It is most likely a long one, and so typical of where the time goes.
#pragma once

#include "host/compat.hpp"
#include "support/account.hpp"

#include <algorithm>
#include <array>

namespace newtonpod::coarse
{

enum Aid { coarseLevel, moreFill };
constexpr std::array<Aid, 2> allAids{coarseLevel, moreFill};
// Which of them are in use.
using Selection = std::array<bool, allAids.size()>;

// In the unit of linear/cost.hpp.
struct SolveCost {
  double iteration, overhead; // the latter is one solve's share of the set-ups
};

class Trials
{
public:
  // The price of making `aid`, if an iteration costs so much.
  static double priceOf(Aid aid, double iteration) { return (aid == coarseLevel ? 30 : 15) * iteration; }

  // A solve. The cost of an `iteration` need not be known before the first trial.
  void record(PetscInt iterations, double iteration);
  // Whether to try switching `aid` on the system that was recorded last.
  bool due(Aid aid, bool inUse) const;
  // Whether `aid` has lost or failed too recently to be used again.
  bool barred(Aid aid) const { return !accounts_[aid].affords(); }
  bool everHeld() const { return held_[coarseLevel] + held_[moreFill] > 0; }
  // The ratio of iterations, after a switch to before it, below which the switch pays. It is 0 if none would.
  double breakEven(SolveCost before, SolveCost after, bool adds) const;
  // Ends a trial that has `lost` so many iterations.
  void conclude(Aid aid, PetscInt lost, double iteration);
  // Notes that from now on solves will take this multiple of their iterations.
  void expect(double ratio) { iterations_ = std::max(solves_, ratio * iterations_); }

private:
  double meanIterations() const { return iterations_ / solves_; }

  std::array<Account, allAids.size()> accounts_{Account(0), Account(0)};
  std::array<int, allAids.size()> held_{};
  double solves_ = 0, iterations_ = 0; // fading sums
  double total_ = 0;                   // iterations
};

} // namespace newtonpod::coarse
