#include "snes/iteration.hpp"

#include <array>
#include <random>

namespace newtonpod::snes
{
namespace
{

// A domain error fills the residual with Inf, which all ranks see. The flag itself may be set on only some, and the
// `basic` line search then leaves those ranks out of its reductions.
PetscErrorCode computeResidual(SNES snes, Vec point, Vec residual)
{
  PetscCall(SNESComputeFunction(snes, point, residual));
  compat::clearDomainErrors(snes);
  return PETSC_SUCCESS;
}

PetscErrorCode norms(Vec first, PetscReal &firstNorm, Vec second, PetscReal &secondNorm)
{
  PetscCall(VecNormBegin(first, NORM_2, &firstNorm));
  PetscCall(VecNormBegin(second, NORM_2, &secondNorm));
  PetscCall(VecNormEnd(first, NORM_2, &firstNorm));
  return VecNormEnd(second, NORM_2, &secondNorm);
}

} // namespace

Iteration::Iteration(SNES snes, Solver &solver)
    : snes_(snes), solver_(solver), snesErrors_(snes->errorifnotconverged, PETSC_FALSE),
      kspErrors_(snes->ksp->errorifnotconverged, PETSC_FALSE), reportedLinearIterations_(snes->linear_its),
      shownTotals_(solver.statistics), shownLinearIterations_(snes->linear_its)
{
}

PetscErrorCode Iteration::evaluate(Vec point, PetscReal &norm)
{
  PetscCall(computeResidual(snes_, point, snes_->vec_func));
  return VecNorm(snes_->vec_func, NORM_2, &norm);
}

PetscErrorCode Iteration::stepTolerance(PetscReal &length) const
{
  length = 0;
  forgetNorms(snes_->vec_sol); // the hooks of the host have had it
  if (snes_->stol > 0) PetscCall(VecNorm(snes_->vec_sol, NORM_2, &length));
  length *= snes_->stol;
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::explainedByStepTolerance(bool &result)
{
  Vec error = solver_.work.step, image = solver_.work.residual;
  PetscScalar *entries = nullptr;
  PetscInt first = 0, end = 0;
  PetscReal norm = 0;
  PetscCall(VecCopy(snes_->vec_sol, error));
  PetscCall(VecGetOwnershipRange(error, &first, &end));
  PetscCall(VecGetArray(error, &entries));
  std::minstd_rand signs(first + 1); // a smooth error would hardly show in the residual
  for (PetscInt i = 0; i < end - first; ++i) entries[i] *= signs() & 1024 ? snes_->stol : -snes_->stol;
  PetscCall(VecRestoreArray(error, &entries));
  PetscCall(solver_.jacobian.follow(snes_));
  PetscCall(MatMult(snes_->jacobian, error, image));
  PetscCall(VecNorm(image, NORM_2, &norm));
  result = residual_ <= 10 * norm;
  return solver_.jacobian.matrixFree() ? evaluate(snes_->vec_sol, residual_) : PETSC_SUCCESS;
}

PetscErrorCode Iteration::start()
{
  snes_->numFailures = snes_->numLinearSolveFailures = snes_->iter = 0;
  snes_->norm = 0;
  snes_->reason = SNES_CONVERGED_ITERATING;
  if (std::exchange(snes_->vec_func_init_set, PETSC_FALSE)) PetscCall(VecNorm(snes_->vec_func, NORM_2, &residual_));
  else PetscCall(evaluate(snes_->vec_sol, residual_));
  firstResidual_ = residual_;
  if (PetscIsInfOrNanReal(residual_)) return PETSC_SUCCESS;
  snes_->norm = residual_;
  PetscCall(SNESLogConvergenceHistory(snes_, residual_, 0));
  PetscCall(compat::testAndMonitor(snes_, [this] { return compat::test(snes_, 0, 0); }));
  return compat::shareIterate(snes_);
}

// A hook that refreshes a lagged coefficient, say, is part of the method. One of our iterations would converge with the
// coefficient frozen, so only Newton's iterates give the answer that the host means.
PetscErrorCode Iteration::callUpdateHook()
{
  Vec difference = solver_.work.residual;
  PetscReal change = 0;
  PetscCall(VecCopy(snes_->vec_func, difference));
  PetscUseTypeMethod(snes_, update, snes_->iter);
  PetscCall(computeResidual(snes_, snes_->vec_sol, snes_->vec_func));
  PetscCall(VecAXPY(difference, -1, snes_->vec_func));
  PetscCall(norms(snes_->vec_func, residual_, difference, change));
  if (!(change <= target() / 10)) solver_.newtonOnly = true;
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::open()
{
  if (std::exchange(open_, true)) return PETSC_SUCCESS;
  if (snes_->ops->update) PetscCall(callUpdateHook());
  solver_.jacobian.lag.beginIteration(snes_->lagjacobian, snes_->iter + snes_->jac_iter);
  solver_.preconditioner.lag.beginIteration(snes_->lagpreconditioner, snes_->iter + snes_->pre_iter);
  return VecCopy(snes_->vec_sol, snes_->vec_sol_update); // report() turns this into the iteration's step
}

PetscErrorCode Iteration::publish(PetscReal xnorm, PetscReal ynorm, bool newton)
{
  open_ = false;
  ++snes_->iter;
  snes_->norm = residual_;
  snes_->xnorm = xnorm;
  snes_->ynorm = ynorm;
  PetscCall(SNESLogConvergenceHistory(snes_, residual_, snes_->linear_its - reportedLinearIterations_));
  reportedLinearIterations_ = snes_->linear_its;
  return compat::testAndMonitor(snes_, [&]() -> PetscErrorCode {
    // Only the length of a true Newton step says how far away the root is. In place of any other step, the test is
    // shown one as long as the iterate, wherever it looks.
    const Borrowed<Vec> step(snes_->vec_sol_update, newton ? snes_->vec_sol_update : snes_->vec_sol);
    const Borrowed<PetscReal> length(snes_->ynorm, newton ? ynorm : std::max({ynorm, xnorm, 2 * snes_->stol * xnorm}));
    PetscCall(compat::test(snes_, xnorm, snes_->ynorm));
    // A user's test may measure the step for itself.
    deemedShort_ = !newton && snes_->reason == SNES_CONVERGED_SNORM_RELATIVE;
    if (deemedShort_) end(snes_->iter < snes_->max_its ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_MAX_IT);
    return PETSC_SUCCESS;
  });
}

PetscErrorCode Iteration::report()
{
  PetscReal xnorm = 0, ynorm = 0;
  PetscCall(VecAXPY(snes_->vec_sol_update, -1, snes_->vec_sol));
  PetscCall(norms(snes_->vec_sol, xnorm, snes_->vec_sol_update, ynorm));
  return publish(xnorm, ynorm, false);
}

PetscErrorCode Iteration::updateJacobian()
{
  Jacobian &jacobian = solver_.jacobian;
  if (jacobian.lag.chosen && !jacobian.lag.due) return jacobian.follow(snes_);
  if (jacobian.evaluatedHere() && jacobian.intact(snes_)) return PETSC_SUCCESS;
  bool valid = false;
  PetscCall(jacobian.evaluate(snes_, valid));
  ++solver_.statistics.jacobians;
  solver_.projection.invalidate(); // a shell matrix changes without PETSc's knowledge
  // Where newtonls never multiplies by the operator, a host may leave it empty or factor it.
  PetscBool assembled = PETSC_FALSE;
  MatFactorType factored = MAT_FACTOR_NONE;
  PetscCall(MatAssembled(snes_->jacobian, &assembled));
  PetscCall(MatGetFactorType(snes_->jacobian, &factored));
  const bool usable = assembled && factored == MAT_FACTOR_NONE;
  if (valid && !usable) solver_.newtonOnly = true;
  if (!valid || !usable) end(SNES_DIVERGED_JACOBIAN_DOMAIN);
  // One iteration may see several Jacobians. In one where the user's lag comes up, each gets its own preconditioner.
  solver_.preconditioner.lag.beginIteration(snes_->lagpreconditioner, snes_->iter + snes_->pre_iter);
  // The callback itself may have asked for one new preconditioner.
  if (snes_->lagpreconditioner == -1 && !snes_->ksp->pc->reusepreconditioner)
    solver_.preconditioner.lag.beginIteration(-2, 0);
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::setUpPreconditioner(bool rebuild)
{
  bool built = false;
  PetscCall(solver_.preconditioner.setUp(snes_, rebuild, built));
  solver_.statistics.preconditioner_builds += built;
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::project()
{
  const Settings &settings = solver_.settings;
  return solver_.projection.update({snes_->jacobian, solver_.work.step, solver_.work.residual}, solver_.history.window,
                                   {settings.galerkin(), settings.paper()});
}

PetscErrorCode Iteration::expandStep(const Coefficients &weights)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall(solver_.history.window.factor().combine(1, weights, 0, solver_.work.step));
  PetscCall(MatGetNullSpace(snes_->jacobian, &nullSpace));
  if (!nullSpace) return PETSC_SUCCESS;
  increment.reset();
  return MatNullSpaceRemove(nullSpace, solver_.work.step);
}

PetscErrorCode Iteration::prepareChecks()
{
  SNESLineSearch search = snes_->linesearch;
  increment.reset();
  PetscCall(SNESLineSearchSetVecs(search, snes_->vec_sol, snes_->vec_func, solver_.work.step, nullptr, nullptr));
  PetscCall(SNESLineSearchSetUp(search));
  search->fnorm = residual_;
  return SNESLineSearchSetLambda(search, 1);
}

PetscErrorCode Iteration::allowForPreCheck()
{
  constexpr int mostCalls = 5;
  constexpr PetscReal closeEnough = 1e-6;
  if (!snes_->linesearch->ops->precheck) return PETSC_SUCCESS;
  Workspace &work = solver_.work;
  Vec miss = work.trial;
  PetscReal length = 0, distance = PETSC_MAX_REAL;
  PetscCall(prepareChecks());
  PetscCall(ensureVector(work.step, work.wanted));
  PetscCall(VecCopy(work.step, work.wanted));
  for (int call = 0; call < mostCalls && distance > closeEnough * length; ++call) {
    const PetscReal before = distance;
    PetscBool changed = PETSC_FALSE;
    PetscCall(VecCopy(work.step, miss));
    PetscCall(SNESLineSearchPreCheck(snes_->linesearch, snes_->vec_sol, miss, &changed));
    PetscCall(VecAYPX(miss, -1, work.wanted));
    PetscCall(norms(miss, distance, work.wanted, length));
    if (!(distance < before / 4)) return VecCopy(work.wanted, work.step); // the check limits steps
    PetscCall(VecAXPY(work.step, 1, miss));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::tryStep(PetscReal limit, bool &accepted)
{
  SNESLineSearch search = snes_->linesearch;
  Vec x = snes_->vec_sol, y = solver_.work.step, trial = solver_.work.trial;
  if (search->ops->precheck || search->ops->postcheck) PetscCall(prepareChecks());
  PetscCall(SNESLineSearchSetReason(search, SNES_LINESEARCH_SUCCEEDED));
  PetscBool changedStep = PETSC_FALSE, changedTrial = PETSC_FALSE;
  PetscCall(SNESLineSearchPreCheck(search, x, y, &changedStep));
  PetscCall(VecWAXPY(trial, -1, y, x));
  PetscCall(SNESLineSearchPostCheck(search, x, y, trial, &changedStep, &changedTrial));
  if (changedStep && !changedTrial) PetscCall(VecWAXPY(trial, -1, y, x));

  SNESLineSearchReason verdict = SNES_LINESEARCH_SUCCEEDED; // a check refuses a step by setting another
  PetscReal norm = limit;
  PetscCall(SNESLineSearchGetReason(search, &verdict));
  if (verdict == SNES_LINESEARCH_SUCCEEDED) PetscCall(evaluate(trial, norm));
  accepted = norm < limit;
  if (!accepted) return evaluate(x, residual_);
  residual_ = norm;
  solver_.jacobian.iterateMoved();
  return VecCopy(trial, x);
}

PetscErrorCode Iteration::moveTo(Vec point)
{
  increment.reset();
  solver_.jacobian.iterateMoved();
  PetscCall(VecCopy(point, snes_->vec_sol));
  return evaluate(snes_->vec_sol, residual_);
}

PetscErrorCode Iteration::applyLineSearch(Vec step, bool &succeeded)
{
  SNESLineSearch search = snes_->linesearch;
  SNESLineSearchReason reason = SNES_LINESEARCH_SUCCEEDED;
  if (!search->ops->snesfunc) search->ops->snesfunc = SNESComputeFunction; // as its set-up would, but only once
  Borrowed function(search->ops->snesfunc);
  if (search->ops->snesfunc == SNESComputeFunction) search->ops->snesfunc = computeResidual;
  increment.reset();
  solver_.jacobian.iterateMoved();
  PetscCall(SNESLineSearchApply(search, snes_->vec_sol, snes_->vec_func, &residual_, step));
  PetscCall(SNESLineSearchGetReason(search, &reason));
  succeeded = reason == SNES_LINESEARCH_SUCCEEDED;
  if (PetscIsInfOrNanReal(residual_) && !ended()) end(compat::notFinite);
  return PETSC_SUCCESS;
}

PetscErrorCode Iteration::searchLine(bool &accepted)
{
  const Borrowed<PetscReal> noStepTolerance(snes_->stol, 0);
  PetscCall(applyLineSearch(solver_.work.step, accepted));
  return accepted || ended() ? PETSC_SUCCESS : evaluate(snes_->vec_sol, residual_);
}

PetscErrorCode Iteration::newtonStep()
{
  Vec y = snes_->vec_sol_update;
  PetscCall(open());
  PetscCall(updateJacobian());
  if (ended()) return PETSC_SUCCESS;
  const Lag &lag = solver_.preconditioner.lag;
  PetscCall(setUpPreconditioner(!lag.chosen || lag.due));
  PetscCall(VecZeroEntries(y));
  PetscCall(solveLinear([&] { return KSPSolve(snes_->ksp, snes_->vec_func, y); }));
  snes_->linear_its += snes_->ksp->its;
  PetscReal xnorm = 0, ynorm = 0;
  PetscCall(VecNorm(y, NORM_2, &ynorm));
  if (PetscIsInfOrNanReal(ynorm) ||
      (snes_->ksp->reason < 0 && ++snes_->numLinearSolveFailures >= snes_->maxLinearSolveFailures)) {
    end(SNES_DIVERGED_LINEAR_SOLVE);
    return PETSC_SUCCESS;
  }

  bool succeeded = false;
  PetscCall(applyLineSearch(y, succeeded));
  PetscCall(show("full", 0, succeeded));
  if (ended()) return PETSC_SUCCESS;
  PetscCall(SNESLineSearchGetNorms(snes_->linesearch, &xnorm, nullptr, &ynorm));
  if (!succeeded && snes_->stol * xnorm > ynorm) end(SNES_CONVERGED_SNORM_RELATIVE);
  else if (!succeeded && ++snes_->numFailures >= snes_->maxFailures) end(SNES_DIVERGED_LINE_SEARCH);
  return ended() ? PETSC_SUCCESS : publish(xnorm, ynorm, true);
}

PetscErrorCode Iteration::show(const char *kind, PetscInt basis, bool accepted)
{
  if (!solver_.settings.monitor) return PETSC_SUCCESS;
  const SNESNewtonPODStatistics &totals = solver_.statistics;
  std::array<char, 48> linear{};
  if (totals.full_steps > shownTotals_.full_steps)
    PetscCall(PetscSNPrintf(linear.data(), linear.size(), ", linear iterations %" PetscInt_FMT,
                            snes_->linear_its - shownLinearIterations_));
  std::array<char, 192> line{};
  PetscCall(PetscSNPrintf(line.data(), line.size(), "%-7s basis %2" PetscInt_FMT " residual %.6e%s%s%s%s", kind, basis,
                          static_cast<double>(residual_), linear.data(),
                          totals.jacobians > shownTotals_.jacobians ? ", new Jacobian" : "",
                          totals.preconditioner_builds > shownTotals_.preconditioner_builds ? ", new PC" : "",
                          accepted ? "" : ", rejected"));
  shownTotals_ = totals;
  shownLinearIterations_ = snes_->linear_its;
  return printLine(asObject(snes_), solver_.settings.monitor, line.data());
}

} // namespace newtonpod::snes
