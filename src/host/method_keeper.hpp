// KSPSetType() destroys the settings of a KSP's method before the new type's constructor runs. A host that sets a
// GMRES restart in its code and then reads -ksp_type newtonpod would lose it. So the methods of the GMRES family are
// registered again, with a destructor that takes a note of their settings.
#pragma once

#include "host/compat.hpp"

namespace newtonpod::host
{

PetscErrorCode keepMethodSettings();

// Gives `to` the settings that `from` had under the type that it has just lost.
PetscErrorCode adoptMethodSettings(KSP from, KSP to);

// Gives `method` the options of its type, such as -ksp_gmres_restart, that have the prefix of `owner`.
PetscErrorCode readMethodOptions(KSP owner, KSP method);

} // namespace newtonpod::host
