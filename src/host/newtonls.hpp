// newtonls, registered again with two additions. Its iterates stay the same.
//
// SNESSetType() destroys the line search of a SNES that already has a type, before the new type's constructor runs.
// A host that chooses newtonls, installs a pre- or post-check and then reads -snes_type newtonpod would lose the check
// without a word. So the destructor leaves the line search on the SNES.
//
// And a watcher hears of each newtonls solver when that reads its options and when it is set up. Its constructor would
// be too early: PETSc's composite types mark a solver as their part only after they have set its type.
#pragma once

#include "host/compat.hpp"

// PETSc exports this constructor but declares it in no installed header.
PETSC_EXTERN PetscErrorCode SNESCreate_NEWTONLS(SNES);

namespace newtonpod::host
{

enum class Occasion {
  chosenAgain, // the host has set newtonls on a solver in which another type was standing in for it
  options,
  setUp
};

// It may call standIn().
using NewtonLSWatcher = PetscErrorCode (*)(SNES snes, Occasion occasion);

PetscErrorCode watchNewtonLS(NewtonLSWatcher watcher);

// Leaves the line search on a SNES whose type is being changed, and gives it back.
PetscErrorCode keepLineSearch(SNES snes);
PetscErrorCode adoptLineSearch(SNES snes);

// Whether the solver is a part of another method: a nonlinear preconditioner, a smoother of FAS, a subdomain's solver.
bool isInnerSolver(SNES snes);

} // namespace newtonpod::host
