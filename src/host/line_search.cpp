#include "host/line_search.hpp"

#include <petsc/private/linesearchimpl.h>
#include <petsc/private/snesimpl.h>

namespace newtonpod::host
{

PetscReal LineSearch::longestStep() const
{
  PetscReal longest = PETSC_MAX_REAL;
#if PETSC_VERSION_LT(3, 24, 0)
  if (!takesFullSteps())
    (void)SNESLineSearchGetTolerances(*this, nullptr, &longest, nullptr, nullptr, nullptr, nullptr);
#endif
  return longest;
}

bool LineSearch::hasPreCheck() const
{
  PetscErrorCode (*check)(SNESLineSearch, Vec, Vec, PetscBool *, void *) = nullptr;
  (void)SNESLineSearchGetPreCheck(*this, &check, nullptr);
  return check;
}

bool LineSearch::hasChecks() const
{
  PetscErrorCode (*check)(SNESLineSearch, Vec, Vec, Vec, PetscBool *, PetscBool *, void *) = nullptr;
  (void)SNESLineSearchGetPostCheck(*this, &check, nullptr);
  return check || hasPreCheck();
}

PetscErrorCode LineSearch::prepareChecks(Vec step, PetscReal residual) const
{
  const Snes snes(snes_);
  PetscReal xnorm = 0, ynorm = 0;
  PetscCall(SNESLineSearchSetVecs(*this, snes.solution(), snes.residual(), step, nullptr, nullptr));
  PetscCall(SNESLineSearchSetUp(*this));
  PetscCall(SNESLineSearchGetNorms(*this, &xnorm, nullptr, &ynorm));
  PetscCall(SNESLineSearchSetNorms(*this, xnorm, residual, ynorm));
  return SNESLineSearchSetLambda(*this, 1);
}

PetscErrorCode LineSearch::apply(Vec step, PetscReal &residual, bool &succeeded) const
{
  const Snes snes(snes_);
  SNESLineSearch search = *this;
  // SNESLineSearchSetFunction() has no getter by which to keep a user's own function, or to put it back.
  if (!search->ops->snesfunc) search->ops->snesfunc = SNESComputeFunction; // as its set-up would, but only once
  const Borrowed function(search->ops->snesfunc);
  if (search->ops->snesfunc == SNESComputeFunction) search->ops->snesfunc = computeResidualQuietly;
  PetscCall(SNESLineSearchApply(search, snes.solution(), snes.residual(), &residual, step));
  succeeded = valueOf(SNESLineSearchGetReason, search) == SNES_LINESEARCH_SUCCEEDED;
  return PETSC_SUCCESS;
}

// SNESSetTolerances() would mark the value as the user's choice.
PetscErrorCode LineSearch::withoutStepTolerance(const Work &work) const
{
  const Borrowed<PetscReal> none(snes_->stol, 0);
  return work();
}

} // namespace newtonpod::host
