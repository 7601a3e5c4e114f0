// When to rebuild the preconditioner.
//
// An old preconditioner costs extra iterations. It is kept until those of the latest solves exceed the average cost of
// a solve since the last build, that build included, or until they add up to several builds. Where it fails outright
// once the iterate has moved some distance, it is rebuilt before that.
#pragma once

#include "linear/coarse/aids.hpp"
#include "linear/lag.hpp"

namespace newtonpod
{

class Preconditioner
{
public:
  Lag lag;
  coarse::Aids aids;

  // `stepsLeft` is the number of time steps that the run still has to take, as far as is known.
  void beginSolve(PetscReal stepsLeft);
  // Notes that the iterate has moved this far.
  void moved(PetscReal distance);
  // Notes that a solve gave up on it. The next full step rebuilds it, unless the user's lag forbids that.
  void failed();
  // The same, for a matrix that is known to be far from the one it was built from.
  void expire() { expiry_ = "the matrix is far from the one it was built from"; }
  // Notes that it has just been built, by whomever.
  void renewed();
  // Forgets what was measured on another problem.
  void reset();

  PetscErrorCode due(const LinearSystem &system, bool &result) const;
  // Gives the KSP the system's matrices, and sets it up. `built` tells whether the preconditioner was set up anew.
  PetscErrorCode setUp(const LinearSystem &system, bool rebuild, bool &built);
  // Estimates the cost of a build. That takes one application, once for each problem.
  PetscErrorCode measure(const LinearSystem &system);
  // Whether it was built for the operator as that is now.
  bool fresh(const LinearSystem &system) const;

  // Notes that a solve reduced its residual by `reduction` in so many iterations.
  void record(const LinearSystem &system, PetscInt iterations, PetscReal reduction);
  // The iterations that a new preconditioner would need for this reduction.
  PetscReal expectedIterations(PetscReal reduction) const;
  // The same for the host's own, without aids.
  PetscReal unaidedIterations(PetscReal reduction) const;
  const Cost &cost() const { return cost_; }
  // The iterations after which a solve should give up on the old preconditioner.
  PetscInt patience(const LinearSystem &system, PetscReal reduction) const;
  // The flops of one iteration, for each unknown. It is 0 while that is unknown, and where a product is a residual.
  PetscReal iterationFlops() const;

private:
  PetscErrorCode reasonToBuild(const LinearSystem &system, const char *&reason) const;
  PetscReal buildCost() const; // in iterations

  double buildFlops_ = 0; // on this rank
  Cost cost_;             // without the aids
  PetscReal iterationsPerDigit_ = 0, unaidedPerDigit_ = 0;
  coarse::Selection selection_{}; // of the aids with which that rate was seen
  PetscReal extraSum_ = 0, extraLately_ = 0;
  PetscInt solves_ = 0;
  PetscReal steps_ = 0, stepsLeft_ = PETSC_MAX_REAL; // time steps since the build, and until the end
  PetscReal drift_ = 0, reach_ = PETSC_MAX_REAL;     // how far the iterate has moved since the build, and safely may
  const char *expiry_ = "it was built for another problem"; // why it is due, or null
};

} // namespace newtonpod
