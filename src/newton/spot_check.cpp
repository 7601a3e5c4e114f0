#include "newton/spot_check.hpp"

namespace newtonpod
{
namespace
{

// Gives up shortcuts for good if the residual of the guess is no longer what it was when the solve began. A change
// below the tolerance is only `suspect`. The last residual that was evaluated is then not the iterate's.
PetscErrorCode lookForMemory(Iteration &iteration, const Accuracy &accuracy, bool &suspect)
{
  const host::Snes snes = iteration.snes();
  const PetscReal noise = std::max(100 * accuracy.rounding(), 1e3 * PETSC_MACHINE_EPSILON * iteration.firstResidual());
  Vec residual = iteration.work().residual;
  PetscReal change = 0;
  PetscCall(snes.computeResidual(iteration.work().guess, residual));
  PetscCall(accuracy.changeSinceGuess(residual, change));
  suspect = change > noise;
  if (change <= std::max(noise, accuracy.target())) return PETSC_SUCCESS;
  iteration.mode().giveUpForGood(Reason::memory);
  iteration.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

} // namespace

void SpotChecks::record(bool passed)
{
  made_ = true;
  wait_ = interval_ = passed ? std::min(2 * interval_, longestInterval) : std::max<PetscInt>(interval_ / 4, 1);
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

PetscErrorCode SpotChecks::make(Iteration &iteration, Accuracy &accuracy, StepFinder &finder)
{
  accuracy.distrustRows();
  PetscCall(accuracy.update(iteration, true));
  LinearStep step = finder.begin();
  const PetscReal before = step.residualNorm, aim = accuracy.aim();
  const std::size_t version = step.norm.version();
  PetscReal excess = 0, length = 0;
  bool solved = false, accepted = false;
  while (before > 0 && !solved && iteration.mode().takesShortcuts()) {
    step.residualNorm = before;
    PetscCall(finder.solveInSubspace(step));
    PetscCall(finder.solveInFullSpace(depth * before, step, solved));
  }
  if (solved) {
    PetscCall(accuracy.excessOf(step.y, excess));
    PetscCall(VecNorm(step.y, NORM_2, &length));
    accuracy.noteFullStep(length, iteration.plainResidual());
  }
  PetscCall(lookForMemory(iteration, accuracy, suspect_));
  if (iteration.ended()) return PETSC_SUCCESS;
  PetscCall(solved ? iteration.tryStep(std::max(before, aim), accepted) : iteration.reevaluate());
  PetscCall(iteration.show("check", iteration.projection().size(), accepted));

  PetscCall(PetscInfo(static_cast<SNES>(iteration.snes()),
                      "Spot check: the error is %g times the allowance, at %g times the target residual\n",
                      static_cast<double>(excess), static_cast<double>(before / accuracy.target())));

  if (solved) accuracy.calibrate(before, excess);
  PetscCall(accuracy.update(iteration, false));
  const bool failed = excess > 1 && (accuracy.aim() < aim || step.norm.version() != version);
  if (failed) iteration.mode().note(Reason::errorTooLarge);
  record(!failed && !suspect_);
  return PETSC_SUCCESS;
}

} // namespace newtonpod
