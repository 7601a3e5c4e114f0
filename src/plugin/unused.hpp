// Tells a user who loaded the library by an option that no solver used it, and why that is likely to be.
#pragma once

#include "host/newtonls.hpp"

namespace newtonpod
{

// Has PetscFinalize() give that notice. All ranks must call it.
PetscErrorCode watchForUse();
// Keeps what a solver that has stayed newtonls says about the cause.
void noteNewtonLS(SNES snes, host::Occasion occasion);

} // namespace newtonpod
