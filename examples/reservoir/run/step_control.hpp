// The size of each time step. It depends on the states alone, so two nonlinear solvers take the same steps for as long
// as neither fails.
#pragma once

#include "../flow/flow.hpp"
#include "settings.hpp"

#include <petscts.h>

namespace reservoir
{

class StepControl
{
public:
  // Before TSSetFromOptions(): the case's end time and first step, and retries.
  static PetscErrorCode set_defaults(TS ts, Case run);

  // After TSSetFromOptions(). `resumed_step` is the planned() of a checkpoint, or 0.
  PetscErrorCode set_up(TS ts, const Settings &settings, const Flow &flow, double resumed_step);

  // Sets the step, so that it does not pass `event`.
  PetscErrorCode before_step(TS ts, double event);
  PetscErrorCode after_step(TS ts);

  // The next step, before it is shortened to land on an event.
  [[nodiscard]] double planned() const { return planned_; }
  // Events that are closer together than this count as one, since rounding would swamp a step between them.
  [[nodiscard]] double instant() const;

private:
  enum class Rule {
    paper,    // 0.1 day, and 0.2 day from day 4
    constant, // -ts_dt
    change,   // halved and doubled to keep the largest change in a cell near a target
    petsc     // -ts_adapt_type
  };

  const Flow *flow_ = nullptr;
  Rule rule_ = Rule::paper;
  double target_change_ = 0, planned_ = 0, shortest_ = 0, longest_ = 0;
  double start_ = 0, attempted_ = 0; // of the current step
  int waiting_ = 0, patience_ = 4;   // steps until it may grow: now, and after the next failure
  OwnedVec previous_;
};

} // namespace reservoir
