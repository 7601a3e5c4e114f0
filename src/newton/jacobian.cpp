#include "newton/jacobian.hpp"

namespace newtonpod
{

PetscErrorCode Jacobian::beginSolve(host::Snes snes)
{
  PetscBool differences = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(asObject(snes.jacobian()), MATMFFD, &differences));
  matrixFree_ = differences;
  current_ = false;
  ++age_;
  return PETSC_SUCCESS;
}

bool Jacobian::intact(host::Snes snes) const
{
  return versions_[0] == MatrixVersion::of(snes.jacobian()) &&
         versions_[1] == MatrixVersion::of(snes.newtonSystem().preconditionerMatrix);
}

void Jacobian::adopt(host::Snes snes)
{
  versions_[0] = MatrixVersion::of(snes.jacobian());
  versions_[1] = MatrixVersion::of(snes.newtonSystem().preconditionerMatrix);
  age_ = 0;
}

PetscErrorCode Jacobian::evaluate(host::Snes snes, Vec point, bool &valid)
{
  const PetscInt residuals = snes.residualsEvaluated();
  PetscCall(snes.computeJacobian(valid, point));
  residualsInside_ = snes.residualsEvaluated() - residuals;
  PetscCall(ensureVector(point, point_));
  PetscCall(VecCopy(point, point_));
  adopt(snes);
  if (!valid) forget();
  current_ = true;
  lag.due = false;
  return PETSC_SUCCESS;
}

PetscErrorCode Jacobian::follow(host::Snes snes)
{
  if (!matrixFree_) return PETSC_SUCCESS;
  const bool wasIntact = intact(snes);
  PetscCall(MatAssemblyBegin(snes.jacobian(), MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(snes.jacobian(), MAT_FINAL_ASSEMBLY));
  if (wasIntact) versions_[0] = MatrixVersion::of(snes.jacobian());
  if (wasIntact)
    versions_[1] = MatrixVersion::of(snes.newtonSystem().preconditionerMatrix); // which may be the same matrix
  return PETSC_SUCCESS;
}

} // namespace newtonpod
