#include "snes/policy.hpp"

#include "plugin/knob.hpp"

namespace newtonpod::snes
{

void Policy::beginSolve(PetscReal target, bool exactSolves)
{
  target_ = target;
  exactSolves_ = exactSolves;
  steps_ = 0;
  projects_ = projecting_.allows();
  projectionJudged_ = false;
}

// A Jacobian costs a few residuals, so an old one serves if it reaches the target in a few steps.
bool Policy::serves(PetscReal error, PetscReal residual) const
{
  const PetscInt steps = exactSolves_ ? 1 : KNOB("STEPS", 3);
  return error < 1e-5 || (error < KNOB("EMAX", 0.2) && PetscPowRealInt(error, steps) * residual < target_);
}

PetscReal Policy::expectedError(PetscReal residual, bool freshJacobian) const
{
  if (steps_ == 0) return freshJacobian ? firstError_ : carriedError_;
  // Newton's error is proportional to the residual. A Jacobian that stays at the start of a step is twice as far off.
  if (freshJacobian)
    return last_.freshJacobian ? last_.modelError * std::min<PetscReal>(1, residual / last_.before) : firstError_;
  return last_.freshJacobian ? 2 * last_.modelError : last_.modelError;
}

bool Policy::keepsJacobian(PetscReal residual, PetscInt age)
{
  if (steps_ > 0) return serves(expectedError(residual, false), residual);
  if (age > 1) return serves(carriedError_, residual);
  // A Jacobian from the last solve is at least as far off as it was there. Only a trial tells by how much more.
  if (!serves(firstError_, residual) || !carrying_.allows()) return false;
  if (!serves(carriedError_, residual) || carriedError_ == 0) carriedError_ = KNOB("PROBE", 1e-2);
  return true;
}

PetscReal Policy::goal(PetscReal residual, bool freshJacobian) const
{
  const PetscReal reachable =
      std::min<PetscReal>(KNOB("ETA", 0.5) * expectedError(residual, freshJacobian), KNOB("ETAMAX", 0.03));
  return std::max<PetscReal>(KNOB("OVER", 0.5) * std::min(target_, residual / 10), reachable * residual);
}

void Policy::record(const Step &step)
{
  if (step.freshJacobian && (steps_ == 0 || last_.jacobianAge > 0)) firstError_ = step.modelError;
  if (!step.freshJacobian && step.jacobianAge > 0 && steps_ == 0) {
    carriedError_ = std::max(step.modelError, PETSC_MACHINE_EPSILON);
    if (step.jacobianAge == 1) carrying_.record(serves(step.modelError, step.before));
  }
  last_ = step;
  ++steps_;
}

void Policy::recordProjection(bool paid)
{
  if (!projectionJudged_) projecting_.record(paid);
  projectionJudged_ = true;
}

} // namespace newtonpod::snes
