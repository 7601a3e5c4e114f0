#include "host/snes.hpp"

#include "host/zero_pivot.hpp"

#include <petsc/private/linesearchimpl.h>
#include <petsc/private/snesimpl.h>

#include <algorithm>

namespace newtonpod::host
{
namespace
{

// Runs the convergence test for the current iteration, and enforces the limit on iterations.
PetscErrorCode test(SNES snes, PetscReal xnorm, PetscReal ynorm)
{
#if PETSC_VERSION_LT(3, 20, 0)
  PetscUseTypeMethod(snes, converged, snes->iter, xnorm, ynorm, snes->norm, &snes->reason, snes->cnvP);
  if (!snes->reason && snes->iter == snes->max_its) snes->reason = SNES_DIVERGED_MAX_IT;
  return PETSC_SUCCESS;
#else
  return SNESConverged(snes, snes->iter, xnorm, ynorm, snes->norm);
#endif
}

// Runs `runTest` and the monitors for the current iteration, in this version's order.
template <class Test>
PetscErrorCode testAndMonitor(SNES snes, Test &&runTest)
{
#if PETSC_VERSION_LT(3, 20, 0)
  PetscCall(SNESMonitor(snes, snes->iter, snes->norm));
  return runTest();
#else
  PetscCall(runTest());
  return SNESMonitor(snes, snes->iter, snes->norm);
#endif
}

} // namespace

// These flags have setters only.
void clearDomainErrors(SNES snes)
{
#if PETSC_VERSION_LT(3, 25, 0)
  snes->domainerror = PETSC_FALSE;
#else
  snes->functiondomainerror = PETSC_FALSE;
#endif
  snes->jacobiandomainerror = PETSC_FALSE;
}

// A domain error fills the residual with Inf, which all ranks see. The flag itself may be set on only some, and the
// `basic` line search then leaves those ranks out of its reductions.
PetscErrorCode computeResidualQuietly(SNES snes, Vec point, Vec residual)
{
  PetscCall(SNESComputeFunction(snes, point, residual));
  clearDomainErrors(snes);
  return PETSC_SUCCESS;
}

// PETSc's own check is a macro that returns from its caller.
PetscErrorCode checkJacobianDomain(SNES snes, bool &valid)
{
  int failed = snes->checkjacdomainerror && snes->jacobiandomainerror;
  if (snes->checkjacdomainerror) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, commOf(snes)));
  valid = !failed;
  return PETSC_SUCCESS;
}

// SNESGetFunction() would create the vector, and with it fix a layout.
Vec Snes::residual() const
{
  return snes_->vec_func;
}

LinearSystem Snes::newtonSystem() const
{
  LinearSystem system{ksp(), nullptr, nullptr, residual(), update(), valueOf(SNESKSPGetUseEW, snes_) != PETSC_FALSE};
  (void)SNESGetJacobian(snes_, &system.matrix, &system.preconditionerMatrix, nullptr, nullptr);
  return system;
}

Tolerances Snes::tolerances() const
{
  Tolerances result{};
  (void)SNESGetTolerances(snes_, &result.absolute, &result.relative, &result.step, &result.iterations,
                          &result.residuals);
  result.divergence = valueOf(SNESGetDivergenceTolerance, snes_);
  return result;
}

TS Snes::stepper() const
{
  // The call below would create a DM, and since 3.26 a nonlinear preconditioner that has one gets no residual.
  if (!snes_->dm) return nullptr;
  PetscErrorCode (*function)(SNES, Vec, Vec, void *) = nullptr;
  void *context = nullptr;
  (void)SNESGetFunction(snes_, nullptr, &function, &context);
  return function == SNESTSFormFunction ? static_cast<TS>(context) : nullptr;
}

// The next four need fields that have no getters.
bool Snes::isSetUp() const
{
  return snes_->setupcalled;
}

bool Snes::hasBounds() const
{
  return snes_->xl || snes_->xu || snes_->ops->computevariablebounds;
}

bool Snes::hasUpdateHook() const
{
  return snes_->ops->update;
}

bool Snes::countsSteps() const
{
  return tolerances().iterations == 1 || snes_->ops->converged == SNESConvergedSkip ||
         valueOf(SNESGetNormSchedule, snes_) != SNES_NORM_ALWAYS || !valueOf(SNESGetLineSearch, snes_)->norms;
}

// From here on are the books that PETSc leaves to each SNES type. They are kept as newtonls keeps them.
bool Snes::beginSolve() const
{
  snes_->numFailures = snes_->numLinearSolveFailures = snes_->iter = 0;
  snes_->norm = 0;
  snes_->reason = SNES_CONVERGED_ITERATING;
  return std::exchange(snes_->vec_func_init_set, PETSC_FALSE);
}

PetscErrorCode Snes::computeFirstResidual() const
{
  return SNESComputeFunction(snes_, solution(), residual());
}

PetscErrorCode Snes::supplyResidual() const
{
  return SNESSetInitialFunction(snes_, residual());
}

PetscErrorCode Snes::computeResidual(Vec point) const
{
  return computeResidualQuietly(snes_, point, residual());
}

PetscErrorCode Snes::computeResidual(Vec point, Vec residual) const
{
  return computeResidualQuietly(snes_, point, residual);
}

PetscErrorCode Snes::computeJacobian(bool &valid, Vec point) const
{
  const Borrowed<PetscInt> turn(snes_->jac_iter, -snes_->iter);
  PetscCall(SNESComputeJacobian(snes_, point ? point : snes_->vec_sol, snes_->jacobian, snes_->jacobian_pre));
  return checkJacobianDomain(snes_, valid);
}

PetscErrorCode Snes::callUpdateHook() const
{
  PetscTryTypeMethod(snes_, update, snes_->iter);
  return PETSC_SUCCESS;
}

PetscErrorCode Snes::solveLinear(PetscInt number, PetscReal residual, const Work &solve) const
{
  const Borrowed<PetscInt> iteration(snes_->iter, number);
  const Borrowed<PetscReal> norm(snes_->norm, residual);
  PetscCall(solve());
  snes_->linear_its += valueOf(KSPGetIterationNumber, ksp());
  return PETSC_SUCCESS;
}

bool Snes::toleratesLinearFailure() const
{
  return ++snes_->numLinearSolveFailures < snes_->maxLinearSolveFailures;
}

bool Snes::toleratesLineSearchFailure() const
{
  return ++snes_->numFailures < snes_->maxFailures;
}

PetscErrorCode Snes::reportGuess(PetscReal residual) const
{
  snes_->norm = residual;
  PetscCall(SNESLogConvergenceHistory(snes_, residual, 0));
  PetscCall(testAndMonitor(snes_, [this] { return test(snes_, 0, 0); }));
#if PETSC_VERSION_GE(3, 21, 0)
  PetscCall(PCLMVMSetUpdateVec(valueOf(KSPGetPC, ksp()), solution()));
#endif
  return PETSC_SUCCESS;
}

PetscErrorCode Snes::reportIteration(const Progress &progress, Reply &reply) const
{
  const PetscReal xnorm = progress.iterateLength, ynorm = progress.stepLength;
  Vec distance = progress.distance;
  ++snes_->iter;
  snes_->norm = progress.residual;
  snes_->xnorm = xnorm;
  snes_->ynorm = ynorm;
  PetscCall(SNESLogConvergenceHistory(snes_, progress.residual, progress.linearIterations));
  bool repeated = false;
  reply = {};
  PetscCall(testAndMonitor(snes_, [&]() -> PetscErrorCode {
    // Where nothing tells how far away the root is, the test is shown a step as long as the iterate, wherever it looks.
    const Borrowed<Vec> step(snes_->vec_sol_update, distance ? distance : snes_->vec_sol);
    const Borrowed<PetscReal> length(snes_->ynorm, distance ? progress.distanceLength
                                                            : std::max({ynorm, xnorm, 2 * snes_->stol * xnorm}));
    PetscCall(test(snes_, xnorm, snes_->ynorm));
    // A test that objects to hearing the same residual again, whatever the number, has no new verdict.
    if (progress.passedAs && reason() <= 0) {
      SNESConvergedReason earlier = SNES_CONVERGED_ITERATING;
      PetscUseTypeMethod(snes_, converged, progress.passedIn, xnorm, snes_->ynorm, snes_->norm, &earlier, snes_->cnvP);
      if (earlier <= 0) end(progress.passedAs);
    }
    // A user's test may measure the step for itself.
    bool mayEnd = distance || reason() != SNES_CONVERGED_SNORM_RELATIVE;
    if (reason() > 0 && mayEnd) PetscCall(progress.mayEnd(mayEnd));
    reply.overruled = reason() > 0 && !mayEnd;
    if (reply.overruled) end(snes_->iter < snes_->max_its ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_MAX_IT);
    repeated = reason() == SNES_DIVERGED_MAX_IT && snes_->iter >= snes_->max_its;
    if (reason() >= 0 || repeated) return PETSC_SUCCESS;
    SNESConvergedReason again = SNES_CONVERGED_ITERATING;
    PetscUseTypeMethod(snes_, converged, snes_->iter, xnorm, snes_->ynorm, snes_->norm, &again, snes_->cnvP);
    repeated = again < 0;
    return PETSC_SUCCESS;
  }));
  reply.declared = reason() < 0 && !repeated;
  return PETSC_SUCCESS;
}

void Snes::uncountIterations() const
{
  const auto count = static_cast<std::size_t>(std::exchange(snes_->iter, 0));
  if (snes_->conv_hist && snes_->conv_hist_len > count && snes_->conv_hist_len < snes_->conv_hist_max)
    snes_->conv_hist_len -= count;
}

PetscErrorCode Snes::leaveStep(Vec step, PetscReal length) const
{
  snes_->ynorm = length;
  return step ? VecCopy(step, update()) : VecZeroEntries(update());
}

// The counts that a persistent lag carries over have no getters.
Turn Snes::jacobianTurn() const
{
  return {valueOf(SNESGetLagJacobian, snes_), iterations() + snes_->jac_iter};
}

Turn Snes::preconditionerTurn() const
{
  return {valueOf(SNESGetLagPreconditioner, snes_), iterations() + snes_->pre_iter};
}

PetscErrorCode Snes::spendPreconditionerTurn() const
{
  return preconditionerTurn().lag == -2 ? SNESSetLagPreconditioner(snes_, -1) : PETSC_SUCCESS;
}

PetscErrorCode Snes::renewPreconditionerTurn() const
{
  return preconditionerTurn().lag == -1 ? SNESSetLagPreconditioner(snes_, -2) : PETSC_SUCCESS;
}

bool Snes::callbackWantsPreconditioner() const
{
  return preconditionerTurn().lag == -1 && !valueOf(KSPGetReusePreconditioner, ksp());
}

PetscErrorCode Snes::handBackKsp() const
{
  const LinearSystem system = newtonSystem();
  Turn last = preconditionerTurn();
  --last.count;
  PetscCall(KSPSetReusePreconditioner(system.ksp, last.comesUp() ? PETSC_FALSE : PETSC_TRUE));
  if (reason() > 0) markConverged(system.ksp);
  return KSPSetOperators(system.ksp, system.matrix, system.preconditionerMatrix);
}

// That step is taken to have done half of the digits, as under quadratic convergence.
void Snes::settleForcingTerm(PetscReal firstResidual) const
{
  auto *forcing = static_cast<SNESKSPEW *>(snes_->kspconvctx);
  if (!snes_->ksp_ewconv || !(snes_->norm > 0)) return;
  forcing->norm_last = PetscSqrtReal(snes_->norm * firstResidual);
  forcing->lresid_last = 0;
  forcing->rtol_last = snes_->norm / forcing->norm_last;
}

Allowance::Allowance(SNES snes)
    : snes_(snes), residuals_(valueOf(SNESGetNumberFunctionEvals, snes)),
      jacobianLag_(valueOf(SNESGetLagJacobian, snes)), preconditionerLag_(valueOf(SNESGetLagPreconditioner, snes)),
      historyLength_(snes->conv_hist_len)
{
}

// No public call turns a counter or the history back.
PetscErrorCode Allowance::spendAgain(const Work &attempt) const
{
  const PetscInt spent = snes_->nfuncs - residuals_;
  PetscCall(VecZeroEntries(snes_->vec_sol_update)); // a KSP may be set to start from it
  PetscCall(forgetZeroPivots(valueOf(KSPGetPC, snes_->ksp)));
  clearDomainErrors(snes_);
  snes_->nfuncs = residuals_;
  snes_->conv_hist_len = historyLength_;
  if (jacobianLag_ == -2) snes_->lagjacobian = -2;
  if (preconditionerLag_ == -2) snes_->lagpreconditioner = -2;
  snes_->jac_iter = snes_->pre_iter = 0; // a persistent lag would keep the matrices of the failed attempt
  PetscCall(attempt());
  snes_->nfuncs += spent;
  return PETSC_SUCCESS;
}

} // namespace newtonpod::host
