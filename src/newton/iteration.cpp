#include "newton/iteration.hpp"

#include <random>

namespace newtonpod
{
namespace
{

PetscErrorCode norms(Vec first, PetscReal &firstNorm, Vec second, PetscReal &secondNorm)
{
  PetscCall(VecNormBegin(first, NORM_2, &firstNorm));
  PetscCall(VecNormBegin(second, NORM_2, &secondNorm));
  PetscCall(VecNormEnd(first, NORM_2, &firstNorm));
  return VecNormEnd(second, NORM_2, &secondNorm);
}

} // namespace

Iteration::Iteration(Model &model, Mode &mode, Journal &journal)
    : model_(model), mode_(mode), journal_(journal),
      snesErrors_(snes_, SNESGetErrorIfNotConverged, SNESSetErrorIfNotConverged, PETSC_FALSE),
      kspErrors_(snes_.ksp(), KSPGetErrorIfNotConverged, KSPSetErrorIfNotConverged, PETSC_FALSE),
      reportedLinearIterations_(snes_.linearIterations())
{
  journal_.mark(snes_);
}

PetscReal Iteration::target() const
{
  const host::Tolerances tolerances = snes_.tolerances();
  return std::max(tolerances.absolute, tolerances.relative * firstResidual_);
}

bool Iteration::outOfResiduals() const
{
  const PetscInt allowed = snes_.tolerances().residuals;
  return allowed >= 0 && snes_.residualsEvaluated() >= allowed;
}

PetscErrorCode Iteration::evaluate(Vec point, Lengths &lengths)
{
  PetscCall(snes_.computeResidual(point));
  PetscCall(measure(point, point != snes_.solution(), lengths));
  leftDomain_ = leftDomain_ || PetscIsInfOrNanReal(lengths.plain);
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::measure(Vec point, bool moved, Lengths &lengths)
{
  PetscCall(model_.observe(point, moved));
  PetscCall(norm_.of(model_.residual(), lengths));
  shown_ = lengths.plain;
  return model_.residual() == snes_.residual() ? PETSC_SUCCESS : VecNorm(snes_.residual(), NORM_2, &shown_);
}

PetscErrorCode Iteration::remeasure()
{
  if (std::exchange(normVersion_, norm_.version()) == norm_.version()) return PETSC_SUCCESS;
  forgetNorms(snes_.residual());
  return measure(snes_.solution(), false, residual_);
}

PetscErrorCode Iteration::stepTolerance(PetscReal &length) const
{
  length = 0;
  forgetNorms(snes_.solution()); // the hooks of the host have had it
  if (snes_.tolerances().step > 0) PetscCall(VecNorm(snes_.solution(), NORM_2, &length));
  length *= snes_.tolerances().step;
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::explainedByStepTolerance(bool &result)
{
  Vec error = work_.step, image = work_.residual;
  PetscScalar *entries = nullptr;
  PetscInt first = 0, end = 0;
  PetscReal norm = 0;
  PetscCall(VecCopy(snes_.solution(), error));
  PetscCall(VecGetOwnershipRange(error, &first, &end));
  PetscCall(VecGetArray(error, &entries));
  std::minstd_rand signs(first + 1); // a smooth error would hardly show in the residual
  const PetscReal tolerance = snes_.tolerances().step;
  for (PetscInt i = 0; i < end - first; ++i) entries[i] *= signs() & 1024 ? tolerance : -tolerance;
  PetscCall(VecRestoreArray(error, &entries));
  PetscCall(jacobian_.follow(snes_));
  PetscCall(MatMult(snes_.jacobian(), error, image));
  PetscCall(VecNorm(image, NORM_2, &norm));
  result = residual_.plain <= 10 * norm;
  return jacobian_.matrixFree() ? evaluate(snes_.solution(), residual_) : PETSC_SUCCESS;
}

PetscErrorCode Iteration::start()
{
  model_.constraints.ignore();
  if (!snes_.beginSolve()) PetscCall(snes_.computeFirstResidual());
  PetscCall(measure(snes_.solution(), false, residual_));
  normVersion_ = norm_.version();
  firstResidual_ = shown_;
  return PetscIsInfOrNanReal(firstResidual_) ? PETSC_SUCCESS : snes_.reportGuess(firstResidual_);
}

// A hook that refreshes a lagged coefficient, say, is part of the method. One of our iterations would converge with the
// coefficient frozen, so only Newton's iterates give the answer that the host means.
PetscErrorCode Iteration::callUpdateHook()
{
  Vec difference = work_.residual;
  Lengths change;
  PetscCall(VecCopy(snes_.residual(), difference));
  PetscCall(snes_.callUpdateHook());
  PetscCall(evaluate(snes_.solution(), residual_));
  PetscCall(VecAXPY(difference, -1, snes_.residual()));
  PetscCall(norm_.of(difference, change));
  if (!(change.weighted <= target() / 10)) mode_.giveUpForGood(Reason::updateHook);
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::open()
{
  if (std::exchange(open_, true)) return PETSC_SUCCESS;
  if (snes_.hasUpdateHook()) PetscCall(callUpdateHook());
  model_.beginIteration();
  return VecCopy(snes_.solution(), snes_.update()); // report() turns this into the iteration's step
}

PetscErrorCode Iteration::publish(host::Progress progress, bool mayEnd)
{
  if (beforeFirstReport && snes_.iterations() == 0) PetscCall(beforeFirstReport());
  if (ended()) return PETSC_SUCCESS;
  open_ = false;
  ++journal_.iterations;
  progress.linearIterations = snes_.linearIterations() - reportedLinearIterations_;
  reportedLinearIterations_ = snes_.linearIterations();
  const bool fell = progress.residual < valueOf(SNESGetFunctionNorm, snes_);

  PetscInt count = 0;
  bool settled = !settleCount, again = false;
  progress.mayEnd = [&](bool &result) -> PetscErrorCode {
    if (mayEnd && !std::exchange(settled, true)) PetscCall(settleCount(count));
    if (!progress.passedAs) progress.passedIn = snes_.iterations();
    progress.passedAs = snes_.reason();
    again = mayEnd && snes_.iterations() < count;
    result = mayEnd && !again;
    return PETSC_SUCCESS;
  };
  host::Reply reply;
  do {
    if (std::exchange(again, false) && snes_.hasUpdateHook()) PetscCall(callUpdateHook());
    PetscCall(snes_.reportIteration(progress, reply));
    progress.linearIterations = 0;
  } while (again && !ended());
  deemedShort_ = reply.overruled;
  hostFailedIt_ = reply.declared && fell && !leftDomain_;
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::report(bool mayEnd, std::optional<PetscReal> error)
{
  PetscReal xnorm = 0, ynorm = 0;
  PetscCall(VecAXPY(snes_.update(), -1, snes_.solution()));
  PetscCall(norms(snes_.solution(), xnorm, snes_.update(), ynorm));
  Vec distance = error && ynorm > 0 ? static_cast<Vec>(work_.trial) : nullptr;
  if (distance) PetscCall(VecAXPBY(distance, *error / ynorm, 0, snes_.update()));
  return publish({shown_, xnorm, ynorm, 0, distance, error.value_or(0)}, mayEnd);
}

PetscErrorCode Iteration::updateJacobian()
{
  auto health = Model::Health::usable;
  PetscCall(model_.refresh(health));
  if (health == Model::Health::unusable) mode_.giveUpForGood(Reason::jacobianUnusable);
  if (health != Model::Health::usable) end(SNES_DIVERGED_JACOBIAN_DOMAIN);
  return PETSC_SUCCESS;
}

void Iteration::noteMove()
{
  ++moves_;
  jacobian_.iterateMoved();
}

PetscErrorCode Iteration::prepareChecks()
{
  increment.reset();
  return search_.prepareChecks(work_.step, shown_);
}

PetscErrorCode Iteration::allowForPreCheck()
{
  constexpr int mostCalls = 5;
  constexpr PetscReal closeEnough = 1e-6;
  if (!search_.hasPreCheck()) return PETSC_SUCCESS;
  Vec miss = work_.trial;
  PetscReal length = 0, distance = PETSC_MAX_REAL;
  PetscCall(prepareChecks());
  PetscCall(VecCopy(work_.step, work_.spare));
  for (int call = 0; call < mostCalls && distance > closeEnough * length; ++call) {
    const PetscReal before = distance;
    PetscBool changed = PETSC_FALSE;
    PetscCall(VecCopy(work_.step, miss));
    PetscCall(SNESLineSearchPreCheck(search_, snes_.solution(), miss, &changed));
    PetscCall(VecAYPX(miss, -1, work_.spare));
    PetscCall(norms(miss, distance, work_.spare, length));
    if (!(distance < before / 4)) return VecCopy(work_.spare, work_.step); // the check limits steps
    PetscCall(VecAXPY(work_.step, 1, miss));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::tryStep(PetscReal limit, bool &accepted)
{
  Vec x = snes_.solution(), y = work_.step, trial = work_.trial;
  if (search_.hasChecks()) PetscCall(prepareChecks());
  PetscCall(SNESLineSearchSetReason(search_, SNES_LINESEARCH_SUCCEEDED));
  PetscBool changedStep = PETSC_FALSE, changedTrial = PETSC_FALSE;
  PetscCall(SNESLineSearchPreCheck(search_, x, y, &changedStep));
  PetscCall(VecWAXPY(trial, -1, y, x));
  PetscCall(SNESLineSearchPostCheck(search_, x, y, trial, &changedStep, &changedTrial));
  if (changedStep && !changedTrial) PetscCall(VecWAXPY(trial, -1, y, x));

  SNESLineSearchReason verdict = SNES_LINESEARCH_SUCCEEDED; // a check refuses a step by setting another
  Lengths norm{limit, limit};
  PetscCall(SNESLineSearchGetReason(search_, &verdict));
  if (verdict == SNES_LINESEARCH_SUCCEEDED) PetscCall(evaluate(trial, norm));
  accepted = norm.weighted < limit;
  if (!accepted) return evaluate(x, residual_);
  residual_ = norm;
  noteMove();
  return VecCopy(trial, x);
}

PetscErrorCode Iteration::moveTo(Vec point)
{
  increment.reset();
  noteMove();
  PetscCall(VecCopy(point, snes_.solution()));
  PetscCall(model_.constraints.restart(point));
  return evaluate(snes_.solution(), residual_);
}

PetscErrorCode Iteration::applyLineSearch(Vec step, bool &succeeded)
{
  increment.reset();
  noteMove();
  PetscCall(search_.apply(step, shown_, succeeded));
  refused_ = !succeeded;
  residual_ = {shown_, shown_};
  PetscCall(model_.observe(snes_.solution(), succeeded));
  if (succeeded && (!norm_.plain() || model_.residual() != snes_.residual()))
    PetscCall(norm_.of(model_.residual(), residual_));
  if (PetscIsInfOrNanReal(residual_.plain) && !ended()) end(host::notFinite);
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::searchLine(bool &accepted)
{
  PetscCall(search_.withoutStepTolerance([&] { return applyLineSearch(work_.step, accepted); }));
  return accepted || ended() ? PETSC_SUCCESS : evaluate(snes_.solution(), residual_);
}

PetscErrorCode Iteration::newtonStep()
{
  Vec y = snes_.update();
  PetscCall(open());
  PetscCall(updateJacobian());
  if (ended()) return PETSC_SUCCESS;
  const Lag &lag = model_.preconditioner.lag;
  PetscCall(model_.setUpPreconditioner(!lag.chosen || lag.due));
  PetscCall(VecZeroEntries(y));
  PetscCall(model_.solveLinear(shown_, [&] { return KSPSolve(snes_.ksp(), snes_.residual(), y); }));
  PetscReal xnorm = 0, ynorm = 0;
  PetscCall(VecNorm(y, NORM_2, &ynorm));
  if (PetscIsInfOrNanReal(ynorm) ||
      (valueOf(KSPGetConvergedReason, snes_.ksp()) < 0 && !snes_.toleratesLinearFailure())) {
    end(SNES_DIVERGED_LINEAR_SOLVE);
    return PETSC_SUCCESS;
  }

  bool succeeded = false;
  PetscCall(applyLineSearch(y, succeeded));
  PetscCall(show("full", 0, succeeded));
  if (onNewtonStep) onNewtonStep(shown_);
  if (ended()) return PETSC_SUCCESS;
  PetscCall(SNESLineSearchGetNorms(search_, &xnorm, nullptr, &ynorm));
  if (!succeeded && snes_.tolerances().step * xnorm > ynorm) end(SNES_CONVERGED_SNORM_RELATIVE);
  else if (!succeeded && !snes_.toleratesLineSearchFailure()) end(SNES_DIVERGED_LINE_SEARCH);
  return ended() ? PETSC_SUCCESS : publish({shown_, xnorm, ynorm, 0, y, ynorm}, true);
}

PetscErrorCode Iteration::show(const char *kind, PetscInt basis, bool accepted)
{
  return journal_.showStep(snes_, kind, basis, shown_, accepted, model_.preconditioner.aids.remark().c_str());
}

} // namespace newtonpod
