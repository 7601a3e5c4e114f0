// Whether this build of the library fits the PETSc that the program runs.
#pragma once

#include "host/compat.hpp"

namespace newtonpod::host
{

// If it does not, says why on the standard error stream and fails. It touches no struct of PETSc's, and not MPI.
PetscErrorCode checkRunningPetsc();

} // namespace newtonpod::host
