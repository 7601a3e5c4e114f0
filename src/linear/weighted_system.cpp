#include "linear/weighted_system.hpp"

namespace newtonpod
{

bool WeightedSystem::suits(KSP ksp)
{
  return (hasType(ksp, KSPGMRES) || hasType(ksp, KSPFGMRES)) && !host::methodIsObserved(ksp);
}

PetscErrorCode WeightedSystem::multiply(Mat shell, Vec in, Vec out)
{
  WeightedSystem *self = nullptr;
  PetscCall(MatShellGetContext(shell, static_cast<void *>(&self)));
  PetscCall(MatMult(self->matrix_, in, out));
  return self->norm_->weigh(out);
}

PetscErrorCode WeightedSystem::precondition(PC shell, Vec in, Vec out)
{
  WeightedSystem *self = nullptr;
  PetscCall(PCShellGetContext(shell, static_cast<void *>(&self)));
  PetscCall(self->norm_->unweigh(in, self->unweighted_));
  PetscCall(PCApply(self->preconditioner_, self->unweighted_, out));
  MatNullSpace nullSpace = valueOf(MatGetNullSpace, self->matrix_);
  return nullSpace ? MatNullSpaceRemove(nullSpace, out) : PETSC_SUCCESS;
}

PetscErrorCode WeightedSystem::createShells(Vec model)
{
  const PetscInt rows = valueOf(VecGetLocalSize, model), size = valueOf(VecGetSize, model);
  PetscCall(VecDuplicate(model, unweighted_.put()));
  PetscCall(MatCreateShell(commOf(model), rows, rows, size, size, this, shellMatrix_.put()));
  PetscCall(host::setProduct(shellMatrix_, multiply));
  PetscCall(PCCreate(commOf(model), shell_.put()));
  PetscCall(PCSetType(shell_, PCSHELL));
  PetscCall(PCShellSetName(shell_, "the KSP's own, on rows that newtonpod has weighted"));
  PetscCall(PCShellSetApply(shell_, precondition));
  return PCSetOperators(shell_, shellMatrix_, shellMatrix_);
}

PetscErrorCode WeightedSystem::solve(const LinearSystem &system, const Norm &norm, host::KrylovTerms terms, Vec rhs,
                                     Vec solution)
{
  matrix_ = system.matrix;
  preconditioner_ = valueOf(KSPGetPC, system.ksp);
  norm_ = &norm;
  if (!shell_) PetscCall(createShells(rhs));
  PetscCall(MatShellSetContext(shellMatrix_, this)); // this object may have moved
  PetscCall(PCShellSetContext(shell_, this));

  terms.preconditioner = shell_;
  terms.rightSide = terms.trueNorm = true;
  PetscCall(host::solveOnTerms(system.ksp, terms, rhs, solution));
  if (valueOf(KSPGetConvergedReason, system.ksp) < 0) shell_.reset(); // it may be marked as failed
  return PETSC_SUCCESS;
}

} // namespace newtonpod
