// A small residual need not mean a small error, and a host's callbacks need not be functions of the iterate alone. So
// now and then a finished solve takes one more Newton step, whose length is the error that it would have left, and
// evaluates the residual of its guess again, which must not have changed.
#pragma once

#include "newton/accuracy.hpp"
#include "support/backoff.hpp"

namespace newtonpod
{

// The first check is in the second solve, or in the first if that keeps a Jacobian. The gaps then double, up to 16
// solves. A check that fails brings the next ones closer.
class SpotChecks
{
public:
  // A check solves for this reduction, which gives the first digit of the error.
  static constexpr PetscReal depth = 0.03;

  void beginSolve() { --wait_; }
  void noteKeptJacobian() { wait_ = made_ ? wait_ : 0; }
  // `left` is the residual as a share of the aim. A check far below that shows nothing of the error at the aim.
  bool due(PetscReal left) const { return wait_ <= 0 || (!telling_ && left > tellingShare); }
  // Whether the check should call the Jacobian even if the one of this age is accurate, to see what the callback does.
  bool wantsJacobian(PetscInt age) const { return suspect_ || age >= longestInterval / 2; }
  // Evaluates the residual of the guess, so that the last one is no longer the iterate's. `found` tells whether it has
  // changed since the solve began. A change below the tolerance only brings the next check closer.
  PetscErrorCode lookForMemory(const Iteration &iteration, const Accuracy &accuracy, bool &found);
  void record(bool passed, PetscReal left);
  // The first prediction is checked. So is one that leaves far more of the residual than the last, since it may have
  // run into something.
  void notePrediction(PetscReal reduction);

private:
  static constexpr PetscInt longestInterval = 16;
  PetscInt wait_ = 2, interval_ = 1;
  static constexpr PetscReal tellingShare = 0.01;
  bool made_ = false, telling_ = false; // any check so far
  bool suspect_ = true;                 // of keeping state
  PetscReal lastReduction_ = 0;         // until the first prediction
  Backoff suspecting_;
};

} // namespace newtonpod
