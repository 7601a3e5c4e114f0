// Heat flow in a square plate of side * side cells.
#pragma once

#include "promise/model.hpp"

namespace reliance
{

// A lamp sweeps over a plate that radiates, and that conducts better when it is hot. The Jacobian is not symmetric.
promise::Model lampOverPlate(int side);

// The rows of a clamped cell have a zero residual and are those of the identity.
struct Clamp {
  PetscReal from = 0, until = PETSC_MAX_REAL; // the run ends at time 1
  bool driven = false;                        // the host writes a new temperature into the guess for each step
};

// As above, with a clamp on the first third of the plate's lower half.
promise::Model clampedPlate(int side, const Clamp &clamp);

// A hot edge thaws a frozen plate. Latent heat makes the front sharp.
promise::Model thawingPlate(int side);

} // namespace reliance
