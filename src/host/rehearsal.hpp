// Work on the host's SNES that the host does not get to see.
#pragma once

#include "host/snes.hpp"

namespace newtonpod::host
{

// Runs `work` with no monitor, history or error on divergence, and then turns back all that it has counted or used up
// in the SNES, its KSP and its TS. Vectors, matrices and the preconditioner stay as `work` leaves them.
PetscErrorCode rehearse(SNES snes, const Work &work);

} // namespace newtonpod::host
