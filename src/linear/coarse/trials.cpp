#include "linear/coarse/trials.hpp"

namespace newtonpod::coarse
{
namespace
{

// Shorter solves leave nothing to gain.
constexpr double longSolve = 4;
constexpr double memory = 0.9;
// An aid must bring the cost down to the first share. It is dropped if that brings the cost down to the second: more
// exact solves also make for better snapshots, which these costs do not show.
constexpr double gainToAdopt = 0.95, gainToDrop = 0.8;

} // namespace

void Trials::record(PetscInt iterations, double iteration)
{
  const auto latest = static_cast<double>(iterations);
  total_ += latest;
  solves_ = memory * solves_ + 1;
  iterations_ = memory * iterations_ + latest;
  for (Aid aid : allAids)
    if (held_[aid] > 0) accounts_[aid].recordPlain(latest * iteration);
}

bool Trials::due(Aid aid, bool inUse) const
{
  return (inUse || meanIterations() >= longSolve) && total_ >= 2 * priceOf(aid, 1) && !barred(aid);
}

double Trials::breakEven(SolveCost before, SolveCost after, bool adds) const
{
  const double allowed = (adds ? gainToAdopt : gainToDrop) * (meanIterations() * before.iteration + before.overhead);
  const double iterations = (allowed - after.overhead) / after.iteration;
  return iterations >= 1 ? iterations / meanIterations() : 0;
}

// The n-th trial is charged n times, so that their share of a long run falls. It cannot draw on old savings.
void Trials::conclude(Aid aid, PetscInt lost, double iteration)
{
  const double cost = priceOf(aid, iteration) + static_cast<double>(lost) * iteration;
  accounts_[aid] = Account(0);
  accounts_[aid].recordShortcut(iteration + ++held_[aid] * cost, iteration);
}

} // namespace newtonpod::coarse
