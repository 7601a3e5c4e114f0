// What a KSP's preconditioner was built from, and what it does to the system. PETSc has getters for none of this.
#pragma once

#include "host/ksp.hpp"

namespace newtonpod::host
{

bool preconditionsWith(KSP ksp, Mat matrix);
bool hasPreconditioner(KSP ksp);
// Changes with every build. It is the default value while there has been none.
MatrixVersion preconditionerVersion(KSP ksp);
// Whether it was built from the system's matrix as that is now.
bool preconditionerIsFresh(const LinearSystem &system);
// Whether it was built from the system's matrix, when that had the nonzero pattern that it has now.
PetscErrorCode preconditionerFitsPattern(const LinearSystem &system, bool &result);

// Sets up the KSP and all parts of its preconditioner, as a solve of this system would.
PetscErrorCode buildPreconditioner(const LinearSystem &system);
// Brings the preconditioner up to date with its matrix, unless it is to be reused.
PetscErrorCode setUpAgain(KSP ksp);
// Applies it as a Krylov method does, with the removal of any null space.
PetscErrorCode applyPreconditioner(KSP ksp, Vec in, Vec out);

// The counters by which PETSc and newtonpod tell whether the matrices have changed, and since which build.
struct SystemStates {
  PetscObjectState matrix = 0, preconditionerMatrix = 0, preconditioner = 0;
};
// Returns them, and moves them on together to numbers that have never been used. So nothing that is cached from now on
// can be taken for current after restoreStates(), which is for a system that is again as it was.
SystemStates branchStates(const LinearSystem &system);
void restoreStates(const LinearSystem &system, const SystemStates &states);

// Whether its preconditioner is a complete factorisation, or it applies that once whatever it is.
bool solvesDirectly(KSP ksp);
// Whether the KSP or its preconditioner replaces the right-hand side or the guess that it is given.
bool rewritesSystem(KSP ksp);
// Whether the KSP would solve the same system as far with another preconditioner. One that takes a fixed number of
// iterations would not, nor one that splits its preconditioner or reports the spectrum.
bool allowsOtherPreconditioner(KSP ksp);
// Whether a solve leaves the system's matrix scaled or factored.
PetscErrorCode overwritesMatrix(const LinearSystem &system, bool &result);

} // namespace newtonpod::host
