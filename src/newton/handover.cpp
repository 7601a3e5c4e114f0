#include "newton/handover.hpp"

#include "host/pc.hpp"

namespace newtonpod
{

PetscErrorCode Handover::leave(Model &model, Journal &journal, bool asNewton)
{
  const host::Snes snes = model.snes;
  stale_ = !asNewton && !model.jacobian.lag.chosen && !model.jacobian.evaluatedHere() && model.jacobian.intact(snes);
  if (stale_ && used_) PetscCall(renewJacobian(snes, model.jacobian, journal));
  if (stale_) {
    PetscBool same = PETSC_FALSE;
    if (solution_) PetscCall(haveSameLayout(solution_, snes.solution(), same));
    if (!same) PetscCall(VecDuplicate(snes.solution(), solution_.put()));
    PetscCall(VecCopy(snes.solution(), solution_));
  }
  PetscCall(snes.handBackKsp());
  watched_ = snes.ksp();
  onUse_ = [this, snes, &jacobian = model.jacobian, &journal, mayRebuild = !model.preconditioner.lag.chosen] {
    return serve(snes, jacobian, journal, mayRebuild);
  };
  return PETSC_SUCCESS;
}

PetscErrorCode Handover::renewJacobian(host::Snes snes, Jacobian &jacobian, Journal &journal)
{
  bool valid = false;
  stale_ = false;
  PetscCall(jacobian.evaluate(snes, valid));
  return journal.countJacobian(snes);
}

// The last residual that was evaluated is the solution's, and what it left for the Jacobian is not disturbed.
PetscErrorCode Handover::serve(host::Snes snes, Jacobian &jacobian, Journal &journal, bool mayRebuild)
{
  KSP ksp = std::exchange(watched_, nullptr);
  LinearSystem system = snes.newtonSystem();
  if (ksp != system.ksp || !host::worksOn(system)) return PETSC_SUCCESS;
  const bool intact = jacobian.intact(snes);
  used_ = used_ || intact || !snes.stepper(); // TSAdjoint evaluates the Jacobian for itself
  if (!intact) return PETSC_SUCCESS;

  const PetscBool reuse = valueOf(KSPGetReusePreconditioner, ksp);
  if (stale_) {
    PetscBool unchanged = PETSC_FALSE;
    PetscCall(PetscInfo(static_cast<SNES>(snes), "The host uses the KSP, so each solve now leaves a new Jacobian\n"));
    PetscCall(VecEqual(solution_, snes.solution(), &unchanged));
    if (!unchanged) PetscCall(VecSwap(solution_, snes.solution()));
    PetscCall(renewJacobian(snes, jacobian, journal));
    if (!unchanged) PetscCall(VecSwap(solution_, snes.solution()));
  }
  // A host that asks to keep the preconditioner means that of newtonls's last step.
  system = snes.newtonSystem();
  PetscCall(KSPSetOperators(ksp, system.matrix, system.preconditionerMatrix));
  PetscCall(KSPSetReusePreconditioner(ksp, mayRebuild ? PETSC_FALSE : reuse));
  if (mayRebuild) PetscCall(host::buildPreconditioner(system));
  return KSPSetReusePreconditioner(ksp, reuse);
}

} // namespace newtonpod
