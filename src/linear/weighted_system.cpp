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

PetscErrorCode WeightedSystem::solve(const LinearSystem &system, const Norm &norm, host::KrylovTerms terms, Vec rhs,
                                     Vec solution)
{
  matrix_ = system.matrix;
  preconditioner_ = valueOf(KSPGetPC, system.ksp);
  norm_ = &norm;
  PetscCall(ensureVector(rhs, unweighted_));

  OwnedMat matrix;
  Owned<PC, PCDestroy> preconditioner;
  const PetscInt rows = valueOf(VecGetLocalSize, rhs), size = valueOf(VecGetSize, rhs);
  PetscCall(MatCreateShell(commOf(rhs), rows, rows, size, size, this, matrix.put()));
  PetscCall(host::setProduct(matrix, multiply));
  PetscCall(PCCreate(commOf(rhs), preconditioner.put()));
  PetscCall(PCSetType(preconditioner, PCSHELL));
  PetscCall(PCShellSetName(preconditioner, "the KSP's own, on rows that newtonpod has weighted"));
  PetscCall(PCShellSetContext(preconditioner, this));
  PetscCall(PCShellSetApply(preconditioner, precondition));
  PetscCall(PCSetOperators(preconditioner, matrix, matrix));

  terms.preconditioner = preconditioner;
  terms.rightSide = terms.trueNorm = true;
  return host::solveOnTerms(system.ksp, terms, rhs, solution);
}

} // namespace newtonpod
