// Dynamics without damping, in which the error of every solve stays to the end of the run.
#pragma once

#include "draw.hpp"

namespace promise
{

// Equal rings of three pendulums that are joined by springs. The fields are the angle and its rate. Stiff springs keep
// the motion regular, which they would not in one long ring.
struct Pendulums {
  int rings = 1;
  PetscReal amplitude = 2.2;
  PetscReal spring = 6;
  PetscReal stepSize = 0.05;
  int steps = 10000;
  bool midpoint = false; // the equations hold the midpoint rule themselves, for a loop around SNESSolve()
};

Model swinging(const Pendulums &ring);

// A seeded draw of such pendulums, with a host's units and time stepper.
Draw drawUndamped(PetscInt seed);

} // namespace promise
