// One solve by the host's KSP on terms of ours, which leaves the user's settings as they were.
#pragma once

#include "host/state.hpp"

#include <optional>

namespace newtonpod
{

// A x = b, and the KSP that is to solve it.
struct LinearSystem {
  KSP ksp;
  Mat matrix, preconditionerMatrix;
  Vec rhs;
  Vec solution;                 // a vector like x
  bool adaptsTolerance = false; // a hook sets the KSP's tolerance before each solve, as Eisenstat and Walker's does
};

} // namespace newtonpod

namespace newtonpod::host
{

// Whether the user has left the side of the preconditioner and the norm to PETSc.
bool normIsUnchosen(KSP ksp);
// Whether the test and its tolerances are PETSc's defaults.
bool stopsByDefault(KSP ksp);
// Whether more than the solution comes of the method's own iterations: a KSPGuess learns, or singular values are
// wanted.
bool methodIsObserved(KSP ksp);

// Whether code of the host's runs with each solve, and may change its result: a hook, or a Python type.
PetscErrorCode doesMoreThanSolve(KSP ksp, bool &result);
// Has the KSP tell of a converged solve, whatever its last one was.
void markConverged(KSP ksp);

struct KrylovTerms {
  PetscInt iterations; // at most
  bool nonzeroGuess = false;
  std::optional<PetscReal> reduction = {}; // in place of both tolerances
  bool trueNorm = false, rightSide = false;
  PC preconditioner = nullptr; // in place of the KSP's own, and with it its operators
};

PetscErrorCode solveOnTerms(KSP ksp, const KrylovTerms &terms, Vec rhs, Vec solution);

// A Krylov method that stands in for the KSP's own, so that the preconditioner, hooks, monitors and logs remain.
class KrylovMethod
{
public:
  virtual ~KrylovMethod() = default;
  // Calls reportIteration() for each iteration, from 0, and says why it stopped.
  virtual PetscErrorCode run(KSP ksp, KSPConvergedReason &reason) = 0;
  // As KSPBuildSolution(), for a monitor.
  virtual PetscErrorCode buildSolution(Vec into, Vec *result) = 0;
};

// KSPSolve() by `method`, from a zero guess and with the KSP's limit set to `iterations`.
PetscErrorCode solveWithMethod(KSP ksp, KrylovMethod &method, PetscInt iterations, Vec rhs, Vec solution);
// Tells the KSP, its history and its monitors of an iteration.
PetscErrorCode reportIteration(KSP ksp, PetscInt iteration, PetscReal norm);

} // namespace newtonpod::host
