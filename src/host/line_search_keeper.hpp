// SNESSetType() destroys the line search of a SNES that already has a type, before the new type's constructor runs.
// A host that chooses newtonls, installs a pre- or post-check and then reads -snes_type newtonpod would lose the check
// without a word. So newtonls is registered again with a destructor that leaves its line search on the SNES.
#pragma once

#include "host/compat.hpp"

// PETSc exports this constructor but declares it in no installed header.
PETSC_EXTERN PetscErrorCode SNESCreate_NEWTONLS(SNES);

namespace newtonpod::host
{

PetscErrorCode keepLineSearches();

// Gives the SNES back the line search that it had as newtonls, if any.
PetscErrorCode adoptLineSearch(SNES snes);

} // namespace newtonpod::host
