#include "newton/spot_check.hpp"

namespace newtonpod
{

PetscErrorCode SpotChecks::lookForMemory(const Iteration &iteration, const Accuracy &accuracy, bool &found)
{
  const PetscReal noise = std::max(100 * accuracy.rounding(), 1e3 * PETSC_MACHINE_EPSILON * iteration.firstResidual());
  Vec residual = iteration.work().residual;
  PetscReal change = 0;
  PetscCall(VecCopy(iteration.work().guess, iteration.work().trial)); // a callback may write to its point
  PetscCall(iteration.snes().computeResidual(iteration.work().trial, residual));
  PetscCall(accuracy.changeSinceGuess(residual, change));
  suspect_ = change > noise;
  found = !(change <= std::max(noise, accuracy.target()));
  return PETSC_SUCCESS;
}

void SpotChecks::record(bool passed, PetscReal left)
{
  telling_ = telling_ || left > tellingShare;
  made_ = true;
  wait_ = interval_ =
      passed && !suspect_ ? std::min(2 * interval_, longestInterval) : std::max<PetscInt>(interval_ / 4, 1);
}

void SpotChecks::notePrediction(PetscReal reduction)
{
  constexpr PetscReal surprise = 10, negligible = 0.01;
  const PetscReal last = std::exchange(lastReduction_, std::max(reduction, PETSC_MACHINE_EPSILON));
  if (last == 0) wait_ = 0;
  if (last == 0 || reduction < negligible || reduction < surprise * last || !suspecting_.allows()) return;
  suspecting_.record(false); // had it been right, there would be no further prediction
  wait_ = 0;
}

} // namespace newtonpod
