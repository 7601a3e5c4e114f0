// The SNES as a Newton method needs it: its vectors and limits, the user's callbacks, and the books that PETSc expects.
#pragma once

#include "host/ksp.hpp"

#include <petscts.h>

namespace newtonpod::host
{

struct Tolerances {
  PetscReal absolute, relative, step, divergence;
  PetscInt iterations, residuals;
};

// Where a user's -snes_lag_jacobian or -snes_lag_preconditioner stands.
struct Turn {
  PetscInt lag;
  PetscInt count; // the iteration, plus those of earlier solves if the lag persists

  // PETSc's rule.
  bool comesUp() const { return lag == -2 || (lag > 0 && count % lag == 0); }
};

// A finished iteration.
struct Progress {
  PetscReal residual, iterateLength, stepLength;
  PetscInt linearIterations;
  // The step whose length the test is shown: Newton's own, or an estimate of the error. If null, there is none.
  Vec distance;
  PetscReal distanceLength;
  // If the test has passed this iterate before: in which iteration, and why.
  PetscInt passedIn = 0;
  SNESConvergedReason passedAs = SNES_CONVERGED_ITERATING;
  // Is asked if the test passes.
  std::function<PetscErrorCode(bool &)> mayEnd = {};
};

// What the host made of it.
struct Reply {
  bool overruled = false; // the test wanted to end the solve, and was not allowed to
  bool declared = false;  // the host has called the solve failed, and does not say so when it is asked again
};

// A handle, as cheap to copy as the pointer.
class Snes
{
public:
  explicit Snes(SNES snes) : snes_(snes) {}
  operator SNES() const { return snes_; }

  Vec solution() const { return valueOf(SNESGetSolution, snes_); }
  Vec residual() const;
  Vec update() const { return valueOf(SNESGetSolutionUpdate, snes_); }
  KSP ksp() const { return valueOf(SNESGetKSP, snes_); }
  // J y = F, with the matrices that the SNES has now. A callback may change them.
  LinearSystem newtonSystem() const;
  Mat jacobian() const { return newtonSystem().matrix; }
  Tolerances tolerances() const;
  // The TS whose equations the SNES solves, or null.
  TS stepper() const;

  SNESConvergedReason reason() const { return valueOf(SNESGetConvergedReason, snes_); }
  void end(SNESConvergedReason reason) const { (void)SNESSetConvergedReason(snes_, reason); }
  PetscInt iterations() const { return valueOf(SNESGetIterationNumber, snes_); }
  PetscInt linearIterations() const { return valueOf(SNESGetLinearSolveIterations, snes_); }
  PetscInt residualsEvaluated() const { return valueOf(SNESGetNumberFunctionEvals, snes_); }

  // What the user has set up.
  bool isSetUp() const;
  bool hasBounds() const;
  bool hasUpdateHook() const;
  // Whether the solve is to end after a number of steps, and not at a tolerance.
  bool countsSteps() const;

  // Zeroes the counters of a solve. The result tells whether the caller has supplied the residual of the guess.
  bool beginSolve() const;
  // Evaluates the residual of the guess. After a domain error, supplyResidual() lets newtonls name it.
  PetscErrorCode computeFirstResidual() const;
  PetscErrorCode supplyResidual() const;
  // Evaluates the residual at `point`. A domain error leaves it infinite, and no other trace.
  PetscErrorCode computeResidual(Vec point) const;
  PetscErrorCode computeResidual(Vec point, Vec residual) const;
  // Calls the user's Jacobian at the iterate or at `point`, whatever a positive lag says. `valid` is false after a
  // domain error.
  PetscErrorCode computeJacobian(bool &valid, Vec point = nullptr) const;
  PetscErrorCode callUpdateHook() const;
  // Runs `solve`, which calls the KSP once, and counts its iterations. Eisenstat-Walker sees it as the linear solve of
  // iteration `number`, whose residual has the norm `residual`.
  PetscErrorCode solveLinear(PetscInt number, PetscReal residual, const Work &solve) const;

  // Each counts a failure, and tells whether the user allows the solve to go on.
  bool toleratesLinearFailure() const;
  bool toleratesLineSearchFailure() const;

  // Shows the guess to the history, the monitors and the test.
  PetscErrorCode reportGuess(PetscReal residual) const;
  // The same for an iteration.
  PetscErrorCode reportIteration(const Progress &progress, Reply &reply) const;

  // Takes back the iterations so far, from the count and from the history.
  void uncountIterations() const;
  // Makes this the step that the host finds after the solve. Null stands for zero.
  PetscErrorCode leaveStep(Vec step, PetscReal length) const;

  Turn jacobianTurn() const;
  Turn preconditionerTurn() const;
  // A lag of -2 asks for one more preconditioner. These two note that it has been built, and ask for it again.
  PetscErrorCode spendPreconditionerTurn() const;
  PetscErrorCode renewPreconditionerTurn() const;
  // Whether the Jacobian callback has just asked for one new preconditioner in this way.
  bool callbackWantsPreconditioner() const;
  // Leaves the KSP as newtonls would, so that a solve by the host or by TSAdjoint gets a preconditioner that fits.
  PetscErrorCode handBackKsp() const;
  // Has Eisenstat and Walker's hook find what a last Newton step would leave, in a solve that began at this residual.
  void settleForcingTerm(PetscReal firstResidual) const;

private:
  SNES snes_;
};

// What a solve uses up, and a second attempt must get back.
class Allowance
{
public:
  explicit Allowance(SNES snes);
  // Runs `attempt` as if nothing had happened since this object was made. The residuals of both attempts are counted.
  PetscErrorCode spendAgain(const Work &attempt) const;

private:
  SNES snes_;
  PetscInt residuals_, jacobianLag_, preconditionerLag_;
  std::size_t historyLength_;
};

// For the other files of this folder.
void clearDomainErrors(SNES snes);
PetscErrorCode computeResidualQuietly(SNES snes, Vec point, Vec residual);
PetscErrorCode checkJacobianDomain(SNES snes, bool &valid);

} // namespace newtonpod::host
