// When to rebuild the preconditioner.
//
// An old preconditioner costs extra iterations. It is kept until those of the latest solves exceed the average cost of
// a solve since the last build, that build included, and while too little of the run is left to repay a new one.
// Where it fails outright once the iterate has moved some distance, it is rebuilt before that. Costs come from counts
// and logged flops, summed over the ranks, so all ranks and all runs decide alike.
#pragma once

#include "host/ksp.hpp"
#include "linear/lag.hpp"
#include "support/backoff.hpp"

namespace newtonpod
{

class Preconditioner
{
public:
  Lag lag;

  // `stepsLeft` is the number of time steps that the run still has to take, as far as is known.
  void beginSolve(PetscReal stepsLeft);
  // Notes that the iterate has moved this far.
  void moved(PetscReal distance);
  // Notes that a solve gave up on it. The next full step rebuilds it, unless the user's lag forbids that.
  void failed();
  // Forgets what was measured on another problem.
  void reset();

  PetscErrorCode due(const LinearSystem &system, bool &result) const;
  // Gives the KSP the system's matrices, and sets it up. `built` tells whether the preconditioner was set up anew.
  PetscErrorCode setUp(const LinearSystem &system, bool rebuild, bool &built);
  // Estimates the cost of a build. It needs two vectors for one application, which it makes once for each problem.
  PetscErrorCode measure(const LinearSystem &system, Vec in, Vec out);
  // Whether it was built from the matrix as it is now.
  static bool fresh(const LinearSystem &system);

  // Notes that a solve reduced its residual by `reduction` in so many iterations.
  void record(const LinearSystem &system, PetscInt iterations, PetscReal reduction);
  // The iterations that a new preconditioner would need for this reduction.
  PetscReal expectedIterations(PetscReal reduction) const;
  // The iterations after which a solve should give up on the old preconditioner.
  PetscInt patience(const LinearSystem &system, PetscReal reduction) const;
  // The flops of one iteration, for each unknown.
  PetscReal iterationFlops() const { return iterationFlops_; }

private:
  PetscLogDouble buildFlops_ = 0; // on this rank
  PetscReal buildCost_ = 0;       // in iterations; 0 until measured
  PetscReal iterationFlops_ = 0;
  PetscReal iterationsPerDigit_ = 0;
  PetscReal extraSum_ = 0, extraLately_ = 0;
  PetscInt solves_ = 0;
  PetscReal steps_ = 0, stepsLeft_ = PETSC_MAX_REAL; // time steps since the build, and until the end
  PetscReal drift_ = 0, reach_ = PETSC_MAX_REAL;     // how far the iterate has moved since the build, and safely may
  Backoff overreaching_;
  bool expired_ = true;
};

} // namespace newtonpod
