// A KSP type that hands its solves to an inner KSP, which shares its preconditioner, test, monitors and history.
#pragma once

#include "host/ksp.hpp"

#include <memory>

namespace newtonpod::host
{

class KspType
{
public:
  virtual ~KspType() = default;
  virtual PetscErrorCode solve(KSP ksp) = 0;
  virtual PetscErrorCode reset() = 0;
  virtual PetscErrorCode setFromOptions(KSP ksp, OptionItems items) = 0;
  virtual PetscErrorCode view(KSP ksp, PetscViewer viewer) = 0;
};

// Makes `type` the methods and the data of the KSP. No exception leaves them.
PetscErrorCode install(KSP ksp, std::unique_ptr<KspType> type);
KspType &typeOf(KSP ksp);

// The inner KSP, with the outer one's prefix and preconditioner as they are now.
PetscErrorCode getInner(KSP outer, KSP &inner);
// Solves the outer KSP's current system with the inner one, and gives the outer one the outcome.
PetscErrorCode solveWithInner(KSP outer, bool zeroGuess);

// Whether the current solve is with the transpose.
bool solvesTransposed(KSP ksp);
// Whether the test of the current solve is relative to the residual of a nonzero guess.
bool measuresFromGuess(KSP ksp);

} // namespace newtonpod::host
