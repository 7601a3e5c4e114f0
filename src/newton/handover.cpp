#include "newton/handover.hpp"

#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

// The answer may be off, so this is told unasked.
PetscErrorCode noteLateUse(SNES snes, PetscInt solve, bool renewed)
{
  return PetscFPrintf(commOf(snes), PETSC_STDERR,
                      "newtonpod: note: the program first uses the solver's KSP after solve %" PetscInt_FMT
                      ", which left an old Jacobian.\n  %s\n  Every later solve leaves a new one. With "
                      "-snes_newtonpod_jacobian fresh, all do.\n",
                      solve,
                      renewed ? "A new one is evaluated now, which is right unless the equations have changed since."
                              : "That cannot be mended now, so this one result may be less exact than under newtonls.");
}

} // namespace

PetscErrorCode Handover::takeBack(KSP ksp)
{
  PetscCall(left_.release());
  return ksp ? host::LeftKsp::releaseAny(ksp) : PETSC_SUCCESS;
}

PetscErrorCode Handover::leave(Model &model, Journal &journal, bool asNewton, bool always)
{
  const host::Snes snes = model.snes;
  stale_ = !asNewton && !model.jacobian.lag.chosen && !model.jacobian.evaluatedHere() && model.jacobian.intact(snes);
  // Under a Jacobian for every step, only a prediction can end a solve without one.
  if (stale_ && (used_ || (always && model.jacobian.age() > 0))) {
    bool valid = false;
    PetscCall(model.jacobian.evaluate(snes, snes.solution(), valid));
    PetscCall(journal.countJacobian(snes));
  }
  stale_ = stale_ && !used_ && !always;
  if (stale_) {
    PetscBool same = PETSC_FALSE;
    if (solution_) PetscCall(haveSameLayout(solution_, snes.solution(), same));
    if (!same) PetscCall(VecDuplicate(snes.solution(), solution_.put()));
    PetscCall(VecCopy(snes.solution(), solution_));
    if (snes.stepper()) timeStep_ = valueOf(TSGetTimeStep, snes.stepper());
  }
  PetscCall(snes.handBackKsp());
  watched_ = snes.ksp();
  onUse_ = [this, snes, &jacobian = model.jacobian, &journal, mayRebuild = !model.preconditioner.lag.chosen] {
    return serve(snes, jacobian, journal, mayRebuild);
  };
  return PETSC_SUCCESS;
}

// What the last residual left for the Jacobian belongs to the solution, so none is evaluated first. Only differences
// need one: they start from the SNES's residual, which must be that of the equations as they are now.
PetscErrorCode Handover::renewLate(host::Snes snes, Jacobian &jacobian, Journal &journal)
{
  bool valid = false;
  std::optional<BorrowedSetting<TS, PetscReal>> step;
  if (snes.stepper()) step.emplace(snes.stepper(), TSGetTimeStep, TSSetTimeStep, timeStep_);
  ++journal.totals.jacobians;
  if (jacobian.residualsInside() == 0) return jacobian.evaluate(snes, solution_, valid);
  OwnedVec kept;
  PetscCall(VecDuplicate(snes.residual(), kept.put()));
  PetscCall(VecCopy(snes.residual(), kept));
  PetscCall(snes.computeResidual(solution_));
  PetscCall(jacobian.evaluate(snes, solution_, valid));
  return VecCopy(kept, snes.residual());
}

PetscErrorCode Handover::serve(host::Snes snes, Jacobian &jacobian, Journal &journal, bool mayRebuild)
{
  KSP ksp = std::exchange(watched_, nullptr);
  LinearSystem system = snes.newtonSystem();
  const bool intact = jacobian.intact(snes);
  if (ksp != system.ksp || (!intact && snes.stepper())) return PETSC_SUCCESS; // TSAdjoint evaluates its own Jacobian
  used_ = true;
  if (!host::preconditionsWith(ksp, system.preconditionerMatrix)) return PETSC_SUCCESS;

  // The host may have evaluated a shell for itself, and that would leave no trace.
  const PetscBool reuse = valueOf(KSPGetReusePreconditioner, ksp);
  const bool renews = intact && !hasAnyType(system.preconditionerMatrix, {MATSHELL, MATPYTHON});
  if (stale_ && intact) PetscCall(noteLateUse(snes, journal.totals.solves, renews));
  if (std::exchange(stale_, false) && renews) PetscCall(renewLate(snes, jacobian, journal));
  // A host that asks to keep the preconditioner means that of newtonls's last step.
  PetscCall(KSPSetReusePreconditioner(ksp, mayRebuild && intact ? PETSC_FALSE : reuse));
  PetscCall(host::setUpAgain(ksp));
  return KSPSetReusePreconditioner(ksp, reuse);
}

} // namespace newtonpod
