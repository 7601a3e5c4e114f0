// Why shortcuts were given up, and how often. To add a reason, name it here and give it a row in reasons.cpp.
#pragma once

#include "host/compat.hpp"

#include <vector>

namespace newtonpod
{

enum class Reason {
  // The user's settings leave no room for a shortcut.
  linearlyImplicit,
  countsSteps,
  nonlinearPreconditioner,
  objective,
  prescribedStep,
  operatorUnusable,
  matrixOverwritten,
  kspDoesMore,
  systemRewritten,
  lineSearchSolves,
  warmup,
  // The host has shown that it allows none.
  updateHook,
  jacobianUnusable,
  memory,
  // They were of no use in one solve.
  guessConverged,
  endedByStepLength,
  residualHasFloor,
  tooSmallToWeigh,
  brokenConstraint,
  testWantsMore,
  linearSolveFailed,
  lineSearchFailed,
  shortStep,
  stalled,
  strayed,
  rowsUnsolved,
  unexplainedStep,
  failed,
  // They were set aside.
  noRoom,
  behind,
  sample,
  countInDoubt,
  // They went on, to another aim.
  errorTooLarge,
  rounding,
  poorJacobian,
};

class Reasons
{
public:
  struct Entry {
    Reason reason;
    const char *cause, *advice;
    PetscInt count; // of solves
    PetscInt lastSolve;
  };

  void beginSolve() { ++solve_; }
  // A reason counts once in each solve.
  void record(Reason reason);
  PetscInt count(Reason reason) const;
  // In the solve at hand.
  bool arose(Reason reason) const;
  // In the order in which they first occurred.
  const std::vector<Entry> &entries() const { return entries_; }

private:
  std::vector<Entry> entries_;
  PetscInt solve_ = 0;
};

} // namespace newtonpod
