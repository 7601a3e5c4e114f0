// A line search pre-check that lets Newton's method take long time steps.
#pragma once

#include "../flow/flow.hpp"

#include <petscsnes.h>

namespace reservoir
{

// The flow must outlive the line search.
PetscErrorCode install_pressure_correction(SNESLineSearch search, Flow &flow);

} // namespace reservoir
