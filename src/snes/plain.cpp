#include "snes/plain.hpp"

#include "host/line_search.hpp"
#include "host/pc.hpp"

#include <array>

namespace newtonpod::snes
{

PetscErrorCode needsPlainNewton(host::Snes snes, std::optional<Reason> &reason)
{
  const host::LineSearch search(snes);
  const LinearSystem system = snes.newtonSystem();
  PetscErrorCode (*objective)(SNES, Vec, PetscReal *, void *) = nullptr;
  PetscBool multiplies = PETSC_FALSE, square = PETSC_FALSE;
  bool overwritten = false, hooked = false;
  PetscCall(SNESGetObjective(snes, &objective, nullptr));
  if (typeName(system.matrix)) PetscCall(MatHasOperation(system.matrix, MATOP_MULT, &multiplies));
  PetscCall(haveSameLayout(snes.solution(), snes.residual(), square));
  PetscCall(host::overwritesMatrix(system, overwritten));
  PetscCall(host::doesMoreThanSolve(system.ksp, hooked));

  if (snes.countsSteps()) reason = Reason::countsSteps;
  else if (valueOf(SNESHasNPC, snes)) reason = Reason::nonlinearPreconditioner;
  else if (objective) reason = Reason::objective;
  else if (valueOf(SNESLineSearchGetDamping, search) != 1 || search.is(SNESLINESEARCHSHELL))
    reason = Reason::prescribedStep;
  else if (!multiplies || !square) reason = Reason::operatorUnusable;
  else if (overwritten) reason = Reason::matrixOverwritten;
  else if (hooked) reason = Reason::kspDoesMore;
  return PETSC_SUCCESS;
}

bool isLinearlyImplicit(host::Snes snes)
{
  TS ts = snes.stepper();
  return ts && (hasType(ts, TSROSW) || hasType(ts, TSPSEUDO) || hasType(ts, TSEIMEX));
}

PetscErrorCode PlainTally::openStep()
{
  if (count_ && snes_.iterations() == 0) PetscCall(count_->beginSolve(snes_, valueOf(SNESGetFunctionNorm, snes_)));
  ++journal_.iterations;
  if (snes_.jacobianTurn().comesUp()) PetscCall(journal_.countJacobian(snes_));
  ++journal_.totals.full_steps;
  preconditioner_ = host::preconditionerVersion(snes_.ksp());
  open_ = true;
  return PETSC_SUCCESS;
}

PetscErrorCode PlainTally::closeStep()
{
  if (!std::exchange(open_, false)) return PETSC_SUCCESS;
  journal_.totals.preconditioner_builds += host::preconditionerVersion(snes_.ksp()) != preconditioner_;
  if (count_) count_->noteStep(valueOf(SNESGetFunctionNorm, snes_), true);
  if (!journal_.monitor) return PETSC_SUCCESS;
  std::array<char, 128> line{};
  PetscCall(PetscSNPrintf(
      line.data(), line.size(), "full    basis  0 residual %.6e, linear iterations %" PetscInt_FMT ", plain Newton",
      static_cast<double>(valueOf(SNESGetFunctionNorm, snes_)), valueOf(KSPGetIterationNumber, snes_.ksp())));
  return journal_.show(snes_, line.data());
}

} // namespace newtonpod::snes
