#include "newton/policy.hpp"

namespace newtonpod
{
namespace
{

// An old Jacobian may take so many steps. It is never kept above the largest model error, and always below the least.
constexpr PetscInt mostKeptSteps = 3;
constexpr PetscReal largestError = 0.2, leastError = 1e-5;
// The model error that a Jacobian from the last solve is assumed to have until it has been tried.
constexpr PetscReal untriedError = 1e-2;
// Every step aims at this reduction at least.
constexpr PetscReal weakestReduction = 0.03;

} // namespace

void Policy::beginSolve(bool exactSolves)
{
  exactSolves_ = exactSolves;
  steps_ = freshSteps_ = 0;
}

// A Jacobian costs a few residuals, so an old one serves if it reaches the target in a few steps.
bool Policy::serves(PetscReal error, PetscReal residual) const
{
  const PetscInt steps = exactSolves_ ? 1 : mostKeptSteps;
  return error < leastError || (error < largestError && PetscPowRealInt(error, steps) * residual < target_);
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

bool Policy::jacobianIsExact() const
{
  return steps_ > 0 && last_.modelError < leastError;
}

bool Policy::keepsJacobian(PetscReal residual, PetscInt age)
{
  if (steps_ > 0) return serves(expectedError(residual, false), residual) && keeping().allows();
  if (age == 0) return true;
  if (age > 1) return serves(carriedError_, residual);
  // A Jacobian from the last solve is at least as far off as it was there. Only a trial tells by how much more.
  if (!serves(freshErrors_[0], residual) || !carrying_.allows()) return false;
  if (!serves(carriedError_, residual) || carriedError_ == 0) carriedError_ = untriedError;
  return true;
}

PetscReal Policy::goal(PetscReal residual, bool freshJacobian) const
{
  const PetscReal reachable = std::min(expectedError(residual, freshJacobian) / 2, weakestReduction) * residual;
  const PetscReal needed = std::min(target_, residual / 3) / 2; // the other half is left for the model error
  return std::max(reachable, needed);
}

void Policy::record(const Step &step)
{
  if (step.freshJacobian) {
    freshErrors_[std::min<std::size_t>(freshSteps_++, freshErrors_.size() - 1)] = step.modelError;
  } else if (steps_ == 0 && step.jacobianAge > 0) {
    carriedError_ = std::max(step.modelError, PETSC_MACHINE_EPSILON);
    if (step.jacobianAge == 1) carrying_.record(serves(step.modelError, step.before));
  } else if (steps_ > 0) {
    keeping().record(serves(step.modelError, step.before));
  }
  last_ = step;
  ++steps_;
}

} // namespace newtonpod
