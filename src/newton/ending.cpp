// How the driver ends a solve: what it tells the host, what it checks first, and when it leaves the rest to Newton.
#include "newton/driver.hpp"

namespace newtonpod
{

PetscErrorCode Driver::follow(const Verdict &verdict)
{
  using Next = Verdict::Next;
  mode_.askForFreshFullStep(verdict.next == Next::newtonStep);
  if (verdict.stuck && settings_.guarded() && known_.history.window.snapshots() > 1) {
    mode_.note(Reason::poorJacobian);
    known_.history.spoil();
    // What predictions put into rows that no step corrects stays there, and makes every later solve longer.
    constexpr PetscInt mostFreshStarts = 3;
    if (mode_.reasons().count(Reason::poorJacobian) >= mostFreshStarts) {
      mode_.giveUpForGood(Reason::poorJacobian);
      iteration_.end(SNES_DIVERGED_INNER);
      return PETSC_SUCCESS;
    }
  }
  if (verdict.next == Next::concede) return concede();
  if (verdict.next != Next::report) return concludeIfReached();
  PetscCall(report(verdict.mayEnd));
  if (iteration_.ended() || !verdict.escalation) return PETSC_SUCCESS;
  mode_.giveUp(*verdict.escalation);
  if (verdict.escalation == Reason::stalled && settings_.rescue) iteration_.end(SNES_DIVERGED_LINE_SEARCH);
  return PETSC_SUCCESS;
}

PetscErrorCode Driver::report(bool mayEnd)
{
  return iteration_.report(mayEnd, accuracy_.distanceToRoot(iteration_.plainResidual()));
}

PetscErrorCode Driver::concludeIfReached()
{
  if (reached()) PetscCall(accuracy_.confirm(iteration_));
  if (accuracy_.outOfReach()) return PETSC_SUCCESS;
  if (reached() && settings_.guarded() && known_.checks.due(first_ ? 0 : iteration_.residual() / accuracy_.aim()) &&
      mode_.takesShortcuts())
    PetscCall(spotCheck());
  if (iteration_.ended() || !(reached() || iteration_.outOfResiduals())) return PETSC_SUCCESS;
  PetscCall(report(reached()));
  if (!iteration_.ended()) mode_.giveUp(Reason::testWantsMore);
  return PETSC_SUCCESS;
}

PetscErrorCode Driver::concede()
{
  PetscReal excess = 0;
  PetscCall(accuracy_.excessOf(work_.step, excess));
  const bool rounding = accuracy_.concedes(iteration_.residual(), excess);
  mode_.giveUp(rounding ? Reason::rounding : Reason::rowsUnsolved);
  if (rounding || !settings_.rescue) return report(true);
  iteration_.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

// One more full step, whose length is the error that the solve would have left.
PetscErrorCode Driver::spotCheck()
{
  SpotChecks &checks = known_.checks;
  const bool accurate = known_.policy.expectedError(iteration_.residual(), false) < SpotChecks::depth;
  const bool keep = accurate && mayCarryJacobian() && !checks.wantsJacobian(jacobian_.age()) && !jacobian_.lag.chosen;
  const PetscInt earlier = callbacks();
  const PetscReal left = iteration_.residual() / accuracy_.aim();
  const Lag lag = model_.preconditioner.lag; // this Jacobian does not hurry a preconditioner that the user lags
  PetscCall(keep ? jacobian_.follow(snes_) : iteration_.updateJacobian());
  if (snes_.preconditionerTurn().lag > 1 && !snes_.callbackWantsPreconditioner()) model_.preconditioner.lag = lag;
  if (iteration_.ended()) return PETSC_SUCCESS;
  accuracy_.distrustRows();
  PetscCall(accuracy_.update(iteration_, true));

  const PetscReal before = iteration_.residual(), aim = accuracy_.aim();
  const std::size_t version = model_.norm.version();
  Offer offer;
  while (before > 0 && !offer && mode_.takesShortcuts()) {
    LinearStep system = unsolved();
    offer = {};
    PetscCall(ask({iteration_, model_, known_.history, settings_, aim, &system, SpotChecks::depth * before, true,
                   mode_.careful()},
                  offer));
  }
  PetscReal excess = 0, length = 0;
  if (offer) {
    PetscCall(accuracy_.excessOf(work_.step, excess));
    PetscCall(VecNorm(work_.step, NORM_2, &length));
    accuracy_.noteFullStep(length, iteration_.plainResidual());
  }
  correction_ = length;

  bool remembers = false, accepted = false;
  PetscCall(checks.lookForMemory(iteration_, accuracy_, remembers));
  if (remembers) {
    mode_.giveUpForGood(Reason::memory);
    iteration_.end(SNES_DIVERGED_INNER);
    return PETSC_SUCCESS;
  }
  PetscCall(offer ? iteration_.tryStep(std::max(before, aim), accepted) : iteration_.reevaluate());
  PetscCall(iteration_.show("check", model_.projection.size(), accepted));
  PetscCall(PetscInfo(static_cast<SNES>(snes_),
                      "Spot check: the error is %g times the allowance, at %g times the target residual\n",
                      static_cast<double>(excess), static_cast<double>(before / accuracy_.target())));
  if (offer) accuracy_.calibrate(before, excess);
  PetscCall(updateAccuracy(false));
  const bool failed = excess > 1 && (accuracy_.aim() < aim || model_.norm.version() != version);
  if (failed) mode_.note(Reason::errorTooLarge);
  checks.record(!failed, left);
  earlierCallbacks_ += callbacks() - earlier;
  return PETSC_SUCCESS;
}

// From a point that shortcuts have led to, the test may pass after fewer Newton steps than small rows need.
PetscErrorCode Driver::finishByNewton()
{
  while (!iteration_.ended()) {
    Lengths length;
    PetscCall(iteration_.newtonStep());
    if (iteration_.ended() || !predicted_ || steps_++ > 0) continue;
    PetscCall(known_.history.window.norm().of(snes_.update(), length));
    if (contraction_.strays(length.weighted)) PetscCall(returnToGuess());
  }
  if (snes_.reason() < 0 || !contraction_.hasMoved()) return PETSC_SUCCESS;
  PetscCall(accuracy_.confirm(iteration_));
  if (snes_.reason() == SNES_CONVERGED_SNORM_RELATIVE) { // a step that the line search refused is the error
    PetscReal excess = 0;
    if (iteration_.lineSearchRefused()) PetscCall(accuracy_.excessOf(snes_.update(), excess));
    if (accuracy_.tolerates(excess)) return PETSC_SUCCESS;
  } else if (testSeesEnough(iteration_.residual(), std::max(iteration_.plainResidual(), accuracy_.target()))) {
    return PETSC_SUCCESS;
  }
  mode_.giveUp(Reason::rowsUnsolved);
  if (settings_.rescue) iteration_.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

// A count beyond the limit ends in a rescue, in which newtonls fails as it would have, or does not.
PetscErrorCode Driver::settleCount(PetscInt &count)
{
  PetscCall(known_.books.settleCount(iteration_, count));
  if (!settings_.rescue) count = std::min(count, snes_.tolerances().iterations);
  return PETSC_SUCCESS;
}

// So far the host has seen only the guess, so newtonls can start again unnoticed.
PetscErrorCode Driver::recountIfInDoubt()
{
  bool recount = false;
  if (settings_.rescue && settings_.guarded()) PetscCall(known_.books.wantsRecount(iteration_, recount));
  if (!recount) return PETSC_SUCCESS;
  mode_.distrust(Reason::countInDoubt);
  iteration_.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

// Looks for what the residual cannot show.
PetscErrorCode Driver::audit()
{
  bool suspect = false, broken = false;
  const bool pins = model_.constraints.mayPin();
  const PetscReal allowed = 3 * std::max({accuracy_.target(), accuracy_.rounding(), iteration_.plainResidual()});
  PetscCall(model_.constraints.suspect(snes_, work_.guess, model_.norm, allowed, work_.trial, suspect));
  if (suspect) {
    PetscCall(snes_.computeResidual(work_.trial, work_.residual));
    PetscCall(model_.constraints.clear(work_.residual));
    PetscCall(snes_.computeResidual(snes_.solution()));
  }
  PetscCall(model_.constraints.audit(model_.norm, allowed, broken));
  if (broken && contraction_.hasMoved()) {
    mode_.distrust(Reason::brokenConstraint);
    iteration_.end(SNES_DIVERGED_INNER);
  }
  if (iteration_.increment && (accuracy_.scales().guardsSigns() || pins))
    PetscCall(onAnyRank(commOf<SNES>(snes_), bent_));
  if (bent_) iteration_.increment.reset();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
