// Which linear solvers may be given a coarse level or more fill.
#pragma once

#include "host/ksp.hpp"

namespace newtonpod::coarse
{

// Why the system can have no aid, or null if it can. `insisted` leaves out the reasons that are only about speed.
const char *obstacleToAids(const LinearSystem &system, bool insisted);
bool needsSymmetry(KSP ksp);
// Collective. Whether the PC is PETSc's default ILU(0), which no option has touched, on a narrow stencil.
PetscErrorCode allowsMoreFill(const LinearSystem &system, bool &result);
// Collective. Whether the constants of some field are a null space, on either side, that the host has not attached. The
// preconditioner then decides which of the many solutions is found, so another one would change the answer.
PetscErrorCode hidesNullSpace(const LinearSystem &system, bool &result);

} // namespace newtonpod::coarse
