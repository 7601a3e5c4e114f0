// The SNES's line search, and the user's checks in it, which must also see the steps that bypass the search.
#pragma once

#include "host/snes.hpp"

namespace newtonpod::host
{

class LineSearch
{
public:
  explicit LineSearch(SNES snes) : snes_(snes) {}
  operator SNESLineSearch() const { return valueOf(SNESGetLineSearch, snes_); }
  bool is(const char *type) const { return hasType<SNESLineSearch>(*this, type); }

  bool takesFullSteps() const { return is("basic") || is("none"); }
  // The longest step that it would allow.
  PetscReal longestStep() const;
  bool hasPreCheck() const;
  bool hasChecks() const;
  // Lets the checks find what they would during a search along `step`, from an iterate with this residual norm.
  PetscErrorCode prepareChecks(Vec step, PetscReal residual) const;

  // Moves the iterate against `step`, and updates its residual and the norm of that.
  PetscErrorCode apply(Vec step, PetscReal &residual, bool &succeeded) const;
  // Runs `work` with the step tolerance at zero, since `bt` stops without moving at a step below it.
  PetscErrorCode withoutStepTolerance(const Work &work) const;

private:
  SNES snes_;
};

} // namespace newtonpod::host
