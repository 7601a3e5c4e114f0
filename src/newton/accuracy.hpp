// How small a residual has to be, and in which norm, for every field to be right.
//
// Newton's step solves all rows alike and usually lands far below the tolerance, and hosts rely on both without
// knowing. A shortcut does neither. So the residual is judged with weights that remove the units (scale/balance.hpp),
// against an aim that is the smallest of:
//
//   - the user's tolerance, or the residual that goes with -snes_stol where solves end by that;
//   - what the error control of a TS would not notice (step_error.hpp);
//   - this solve's share of what the whole run may leave;
//   - what spot checks have shown to leave an error within bounds (spot_check.hpp).
#pragma once

#include "newton/iteration.hpp"
#include "newton/step_error.hpp"
#include "scale/balance.hpp"

namespace newtonpod
{

class Accuracy
{
public:
  const Norm &norm() const { return balance_.norm(); }

  // Around every solve, whoever makes it. Unless `weighted`, the norm stays plain. `window` gets the sizes too.
  // `runLength` is the number of time steps in the whole run, or 0 if that is not known.
  PetscErrorCode prepare(Vec model, bool weighted, PetscReal runLength);
  PetscErrorCode learnSizes(host::Snes snes, Vec guess, Window *window);
  // For a solve that goes unobserved.
  void forgetSizes();

  // Around a solve of the adaptive algorithm. `overlap` compares the residual of the guess with that of the last one.
  PetscErrorCode beginSolve(Iteration &iteration, PetscReal &overlap);
  PetscErrorCode endSolve(Iteration &iteration);
  // Brings the norm and the aim up to date with the Jacobian and, if the iterate has `moved` unexpectedly, with that.
  PetscErrorCode update(Iteration &iteration, bool moved);
  // The same before a solve ends, if the norm may have overlooked something.
  PetscErrorCode confirm(Iteration &iteration);

  // The plain residual at which the user's test is expected to pass, and the weighted one at which to stop.
  PetscReal target() const { return target_; }
  PetscReal aim() const { return aim_; }
  bool reached(const Iteration &iteration) const;
  // The plain norm of what rounding leaves in the residual.
  PetscReal rounding() const { return balance_.rounding(); }

  // Notes that a full step of this plain length answered a residual of this plain norm.
  void noteFullStep(PetscReal length, PetscReal residual);
  // Whether the user's test will pass by -snes_stol, and the distance to the root that it is then shown.
  bool endsByStepLength() const { return byStepLength_; }
  std::optional<PetscReal> distanceToRoot(PetscReal residual) const;
  // Why only Newton's steps can be trusted, if that is so: rounding in large rows hides the residual that goes with
  // that distance, or some rows are too small to be weighed.
  std::optional<Reason> outOfReach() const;

  // Whether the groups of unknowns must be found again, and the call that does so with a new Jacobian.
  bool groupsInDoubt() const { return scales_.groupsInDoubt(); }
  PetscErrorCode regroup(Iteration &iteration);
  Scales &scales() { return scales_; }

  // The size of an error, as a multiple of what one solve may leave.
  PetscErrorCode excessOf(Vec error, PetscReal &excess) const;
  // Learns that a weighted residual of this norm went with an error of that excess.
  void calibrate(PetscReal residual, PetscReal excess);
  // Whether an error of that excess is small enough to be put down to rounding.
  bool tolerates(PetscReal excess) const;
  // The same, and if so later solves ask for less.
  bool concedes(PetscReal residual, PetscReal excess);
  // The weighted norm of the change from the residual of the guess to `residual`, which is overwritten.
  PetscErrorCode changeSinceGuess(Vec residual, PetscReal &change) const;
  void distrustRows() { scales_.forgetRows(); }

private:
  PetscErrorCode measure(Iteration &iteration);
  PetscErrorCode setAim(Iteration &iteration);

  Scales scales_;
  Balance balance_;
  StepError stepError_;
  bool weighted_ = true, byStepLength_ = false, endedByStepLength_ = false;
  PetscInt jacobians_ = 0;      // that had been evaluated when the rows were last looked at
  PetscReal stepTolerance_ = 0; // as a length
  PetscReal amplification_ = 0; // the largest |y| / |F| of recent full steps
  PetscReal tightening_ = 1;    // from spot checks
  PetscReal reduction_ = 0;     // that the user asks of this solve
  PetscInt observedAt_ = -1;    // the move after which the sizes were last noted, if that was the last
  std::size_t weighedAt_ = 0;   // the measurement of the rows at which the window last got its weights
  PetscReal attainable_ = 0;    // the share of the target below which Newton's steps have lately failed to go
  PetscReal fall_ = 1;          // that the aim allows for
  PetscReal earlierLaps_ = 0, runLength_ = 0;
  PetscReal firstResidual_ = 0, target_ = 0, aim_ = 0;
};

} // namespace newtonpod
