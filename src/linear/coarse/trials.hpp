// When an aid to the preconditioner is put on trial, and what it has to achieve there.
//
// An aid is first tried once long solves have cost about its price. Later trials, to take it on or to drop it, wait
// until they are a small share of the work, and twice as long each time. The solve that ends the wait provides the
// system for the trial. It is most likely a long one, and so typical of where the time goes.
#pragma once

#include "host/compat.hpp"

#include <algorithm>
#include <array>

namespace newtonpod::coarse
{

enum Aid { coarseLevel, moreFill };
constexpr std::array<Aid, 2> allAids{coarseLevel, moreFill};
// Which of them are in use.
using Selection = std::array<bool, allAids.size()>;

// In any one unit.
struct SolveCost {
  double iteration, overhead; // the latter is one solve's share of the set-ups
};

class Trials
{
public:
  void record(PetscInt iterations);
  // Whether to try switching `aid` on the system that was recorded last.
  bool due(Aid aid, bool inUse) const;
  // Whether `aid` has lost or failed too recently to be used again.
  bool barred(Aid aid) const { return waits_[aid].spent < waits_[aid].length; }
  bool everHeld() const { return waits_[coarseLevel].length > 0 || waits_[moreFill].length > 0; }
  // The ratio of iterations, after a switch to before it, below which the switch pays. It is 0 if none would.
  double breakEven(SolveCost before, SolveCost after, bool adds) const;
  // Ends a trial that took so many iterations.
  void conclude(Aid aid, PetscInt iterations);
  // Notes that from now on solves will take this multiple of their iterations.
  void expect(double ratio) { iterations_ = std::max(solves_, ratio * iterations_); }

private:
  struct Wait {
    double spent = 0, length = 0; // in iterations; the length is 0 before the first trial
  };

  double meanIterations() const { return iterations_ / solves_; }

  std::array<Wait, allAids.size()> waits_;
  double solves_ = 0, iterations_ = 0; // fading sums
  PetscInt latest_ = 0;
};

} // namespace newtonpod::coarse
