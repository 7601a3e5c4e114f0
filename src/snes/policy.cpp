#include "snes/policy.hpp"

#include "plugin/knob.hpp"

namespace newtonpod::snes
{

void Policy::beginSolve(PetscReal target, bool exactSolves)
{
  target_ = target;
  exactSolves_ = exactSolves;
  steps_ = freshSteps_ = 0;
  projects_ = projecting_.allows();
  projectionJudged_ = offered_ = experiment_ = false;
}

bool Policy::triesPrediction()
{
  const bool inDoubt = !habitIsToPredict_ || habitsCost_ >= KNOB("DOUBT", 7);
  offered_ = true;
  experiment_ = habitsCost_ > 0 && inDoubt && experimenting_.allows();
  return habitIsToPredict_ != experiment_;
}

void Policy::endSolve(SNESConvergedReason reason, PetscInt callbacks)
{
  endedByStepLength_ = reason == SNES_CONVERGED_SNORM_RELATIVE;
  if (reason < 0) callbacks = PETSC_MAX_INT;
  if (experiment_) {
    const bool cheaper = callbacks < habitsCost_;
    experimenting_.record(cheaper);
    if (cheaper) habitIsToPredict_ = !habitIsToPredict_;
  }
  habitsCost_ = offered_ && !experiment_ ? callbacks : 0;
}

// A Jacobian costs a few residuals, so an old one serves if it reaches the target in a few steps.
bool Policy::serves(PetscReal error, PetscReal residual) const
{
  const PetscInt steps = exactSolves_ ? 1 : KNOB("STEPS", 3);
  return error < 1e-5 || (error < KNOB("EMAX", 0.2) && PetscPowRealInt(error, steps) * residual < target_);
}

PetscReal Policy::expectedError(PetscReal residual, bool freshJacobian) const
{
  // A Jacobian that stays at the start of a step is twice as far off in the next.
  if (!freshJacobian) return steps_ == 0 ? carriedError_ : last_.modelError * (last_.freshJacobian ? 2 : 1);
  const PetscReal lastTime = freshErrors_[std::min<std::size_t>(freshSteps_, freshErrors_.size() - 1)];
  if (steps_ == 0 || !last_.freshJacobian) return lastTime;
  // Newton's error is proportional to the residual.
  return std::min(lastTime, last_.modelError * residual / last_.before);
}

bool Policy::keepsJacobian(PetscReal residual, PetscInt age)
{
  if (steps_ > 0)
    return serves(expectedError(residual, false), residual) && (!last_.freshJacobian || keeping_.allows());
  if (age == 0) return true;
  if (age > 1) return serves(carriedError_, residual);
  // A Jacobian from the last solve is at least as far off as it was there. Only a trial tells by how much more.
  if (!serves(freshErrors_[0], residual) || !carrying_.allows()) return false;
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
  if (step.freshJacobian) {
    freshErrors_[std::min<std::size_t>(freshSteps_++, freshErrors_.size() - 1)] = step.modelError;
  } else if (steps_ == 0 && step.jacobianAge > 0) {
    carriedError_ = std::max(step.modelError, PETSC_MACHINE_EPSILON);
    if (step.jacobianAge == 1) carrying_.record(serves(step.modelError, step.before));
  } else if (steps_ > 0 && last_.freshJacobian) {
    keeping_.record(serves(step.modelError, step.before));
  }
  last_ = step;
  ++steps_;
}

void Policy::recordProjection(bool paid)
{
  if (!projectionJudged_) projecting_.record(paid);
  projectionJudged_ = true;
}

bool Policy::wantsSnapshots() const
{
  constexpr int runUp = 6;
  return projecting_.wait() <= runUp || (offered_ && (habitIsToPredict_ || experimenting_.wait() <= runUp));
}

} // namespace newtonpod::snes
