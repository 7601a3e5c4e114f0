// Small models of the hosts that mislead a solver which judges by the residual's 2-norm, or keeps a Jacobian.
#pragma once

#include "model.hpp"

namespace promise
{

// A radiating plate whose edge follows a moving temperature by means of a penalty. If the edge is `held`, its
// temperature stays, and a source heats the plate.
Model penalisedPlate(PetscReal penalty, bool held = false);

// Two substances that diffuse. One is fed in waves, and the other loses a third of what is left in every step.
Model decayBesideALiveField();

// Linear groundwater flow in SI units beside a river, whose level is set by rows of the identity.
Model aquifer();

// A column of wet soil under a growing load, in SI units. Its fields are settlement and pore pressure.
Model consolidation();

// A heated rod whose conductivity grows above the temperature `onset`. If it `lags`, only the Jacobian's callback
// brings the conductivity up to date.
Model rodWithStoredConductivity(PetscReal onset, bool lags);

// A membrane that is inflated to just below a sticky ceiling, held, and let down. The residual's callback remembers
// every node that has touched.
Model membraneUnderGlue();

// A pinned column whose end is pushed in past the buckling load, with a small load from the side. Its fields are the
// displacements along and across it.
Model column(PetscReal sideLoad, int steps);

// Schnakenberg's reaction with diffusion. The Jacobian leaves the reaction out, so Newton's method converges only
// linearly. In the rows of the two ends it neither removes nor amplifies an error, and one of them starts with an error
// of rounding.
Model reactionWithoutItsJacobian();

} // namespace promise
