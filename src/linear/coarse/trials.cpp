#include "linear/coarse/trials.hpp"

#include <algorithm>

namespace newtonpod::coarse
{
namespace
{

// What it costs to make each aid, in iterations.
constexpr std::array<double, allAids.size()> price{30, 15};
// The first trial waits for this many times the price, and a later one for that many times the cost of the last.
constexpr double firstWait = 2, laterWait = 10;
// Shorter solves leave nothing to gain.
constexpr double longSolve = 4;
constexpr double memory = 0.9;
// An aid must bring the cost down to the first share. It is dropped if that brings the cost down to the second: more
// exact solves also make for better snapshots, which these costs do not show.
constexpr double gainToAdopt = 0.95, gainToDrop = 0.8;

} // namespace

void Trials::record(PetscInt iterations)
{
  for (Wait &wait : waits_) wait.spent += static_cast<double>(iterations);
  solves_ = memory * solves_ + 1;
  iterations_ = memory * iterations_ + static_cast<double>(iterations);
  latest_ = iterations;
}

bool Trials::due(Aid aid, bool inUse) const
{
  return static_cast<double>(latest_) >= 0.9 * meanIterations() && (inUse || meanIterations() >= longSolve) &&
         waits_[aid].spent >= std::max(waits_[aid].length, firstWait * price[aid]);
}

double Trials::breakEven(SolveCost before, SolveCost after, bool adds) const
{
  const double allowed = (adds ? gainToAdopt : gainToDrop) * (meanIterations() * before.iteration + before.overhead);
  const double iterations = (allowed - after.overhead) / after.iteration;
  return iterations >= 1 ? iterations / meanIterations() : 0;
}

void Trials::conclude(Aid aid, PetscInt iterations)
{
  waits_[aid] = {0, std::max(2 * waits_[aid].length, laterWait * (price[aid] + static_cast<double>(iterations)))};
}

} // namespace newtonpod::coarse
