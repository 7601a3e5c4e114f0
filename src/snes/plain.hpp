// Solves that take no shortcut: those left to newtonls, and the single linear solve of a linearly implicit scheme.
#pragma once

#include "snes/solver.hpp"

namespace newtonpod::snes
{

// Whether the user's settings ask for Newton's own iterates, or give the residual a meaning that we cannot judge.
PetscErrorCode needsPlainNewton(SNES snes, bool &result);
PetscErrorCode solveWithNewtonLS(SNES snes);

// Whether the SNES serves a TS scheme whose definition includes taking exactly one Newton step.
PetscErrorCode isLinearlyImplicit(SNES snes, bool &result);
PetscErrorCode solveOneLinearSystem(SNES snes);

} // namespace newtonpod::snes
