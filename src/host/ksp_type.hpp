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

// Makes `type` the methods and the data of the KSP. No exception leaves them. The inner KSP is of the type `method`,
// and has the settings that the KSP had for it.
PetscErrorCode install(KSP ksp, std::unique_ptr<KspType> type, KSPType method);
KspType &typeOf(KSP ksp);

// The inner KSP, with the outer one's prefix and preconditioner as they are now.
PetscErrorCode getInner(KSP outer, KSP &inner);

// What a solve must achieve besides passing the user's test.
struct ExtraTest {
  PetscReal reduction = 1; // of the method's norm, from its first value
  PetscInt patience = 0;   // from this iteration on, the user's test is enough
  PetscReal room = 0;      // the share of the default test's tolerance that must stay unused
};

// Solves the outer KSP's current system with the inner one, and gives the outer one the outcome. `firstNorm` is the
// method's norm of the residual that it started from.
PetscErrorCode solveWithInner(KSP outer, bool zeroGuess, const ExtraTest &extra, PetscReal &firstNorm);
// Counts so many more iterations for the current solve.
void addIterations(KSP ksp, PetscInt iterations);
// The reduction from a zero guess that the user's tolerances ask for. Under an absolute tolerance it is that of the
// last solve.
PetscReal askedReduction(KSP ksp);
// Scales a solution that has converged from a zero guess, so that its residual changes by this signed share of the
// tolerance, or by as much as surely still passes the test. The residual's norm becomes an upper bound. It does nothing
// under a test of the user's own.
PetscErrorCode stretchSolution(KSP ksp, PetscReal share);

// Whether the user has chosen or is watching anything that only a Krylov method has: a test or a history, say.
bool expectsIterations(KSP ksp);
// Whether the current solve is with the transpose.
bool solvesTransposed(KSP ksp);
// Whether the test of the current solve is relative to the residual of a nonzero guess.
bool measuresFromGuess(KSP ksp);

} // namespace newtonpod::host
