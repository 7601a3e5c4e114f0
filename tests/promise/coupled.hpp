// Seeded draws of coupled reaction and diffusion on a square, with a host's units, ordering and solver.
#pragma once

#include "draw.hpp"

namespace promise
{

Draw drawCoupled(PetscInt seed);

// As above, with what only Newton's step gets right unasked: rows with a zero residual, traces and deep decays. Half of
// these draws use algebraic multigrid.
Draw drawDelicate(PetscInt seed);

} // namespace promise
