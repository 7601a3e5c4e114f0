// PETSc's incomplete factorisations remember a zero pivot for good, whatever matrix comes next. One that was met at a
// point where newtonls would never have gone must not fail the solves that follow.
#pragma once

#include "support/scope.hpp"

namespace newtonpod::host
{

// Clears the failure of a preconditioner, and of those that it is made of.
PetscErrorCode forgetZeroPivots(PC pc);

} // namespace newtonpod::host
