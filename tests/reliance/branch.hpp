// Wires that an electric current heats. Their resistance grows with the temperature, so there are two steady states
// below a critical load and none above it.
#pragma once

#include "promise/model.hpp"

namespace reliance
{

// The steady state of `wires` equal wires, with the time as the load. It takes no steps of its own.
promise::Model loadedWires(int wires);

enum class Border {
  secant, // the last step, which the host sets between solves
  tangent // that of the branch, which the Jacobian's callback brings up to date
};

// Follows unequal wires round the fold, by steps of the model's step size along the border. The load is the last
// unknown. Its residual is zero, and its row of the Jacobian is the border. The copies of one such model share the
// border, so each run needs a new one.
promise::Model wiresRoundTheFold(int wires, Border border);

// The distance in which those steps are measured.
PetscReal arcBetween(const promise::Values &from, const promise::Values &to);

} // namespace reliance
