// A line search pre-check that lets Newton's method take long time steps.
#pragma once

#include "../flow/flow.hpp"

#include <petscts.h>

#include <optional>

namespace reservoir
{

class PressureCorrection
{
public:
  // After TSSetFromOptions(). Unless `wanted` decides, the correction comes on when Newton's method starts to cycle.
  // Other solvers get none. This object and the flow must outlive the TS.
  PetscErrorCode set_up(TS ts, Flow &flow, std::optional<bool> wanted);
  void after_step();

  // The steps that it came on for by itself.
  [[nodiscard]] PetscInt automatic_steps() const { return automatic_steps_; }

private:
  PetscErrorCode watch(SNES snes, PetscInt iteration, double residual);
  PetscErrorCode took_newton_step(SNES snes, bool &took);
  PetscErrorCode turn_on();

  TS ts_ = nullptr;
  Flow *flow_ = nullptr;
  bool on_ = false;
  int alarms_ = 0;
  PetscInt automatic_steps_ = 0, rejections_ = 0, full_steps_ = 0;
  PetscInt iteration_ = 0; // these are of the latest solve
  double first_residual_ = 0, last_residual_ = 0;
};

} // namespace reservoir
