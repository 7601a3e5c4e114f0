// The default tolerance of the nonlinear solver.
#pragma once

#include "../flow/flow.hpp"

namespace reservoir
{

// In mol/day, on the 2-norm of the residual. `moles` is the state that the run starts from.
PetscErrorCode choose_tolerance(Flow &flow, Vec moles, double &tolerance);

} // namespace reservoir
