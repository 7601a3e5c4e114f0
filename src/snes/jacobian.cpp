#include "snes/jacobian.hpp"

namespace newtonpod::snes
{

PetscErrorCode checkJacobianDomain(SNES snes, bool &valid)
{
  int failed = snes->checkjacdomainerror && snes->jacobiandomainerror;
  if (snes->checkjacdomainerror)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PetscObjectComm(asObject(snes))));
  valid = !failed;
  return PETSC_SUCCESS;
}

PetscErrorCode Jacobian::beginSolve(SNES snes)
{
  PetscBool differences = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(asObject(snes->jacobian), MATMFFD, &differences));
  matrixFree_ = differences;
  current_ = false;
  ++age_;
  return PETSC_SUCCESS;
}

bool Jacobian::intact(SNES snes) const
{
  return versions_[0] == MatrixVersion::of(snes->jacobian) && versions_[1] == MatrixVersion::of(snes->jacobian_pre);
}

PetscErrorCode Jacobian::evaluate(SNES snes, bool &valid)
{
  {
    const Borrowed<PetscInt> turn(snes->jac_iter, -snes->iter); // a positive lag comes up now
    PetscCall(SNESComputeJacobian(snes, snes->vec_sol, snes->jacobian, snes->jacobian_pre));
  }
  PetscCall(checkJacobianDomain(snes, valid));
  versions_[0] = valid ? MatrixVersion::of(snes->jacobian) : MatrixVersion();
  versions_[1] = MatrixVersion::of(snes->jacobian_pre);
  age_ = 0;
  current_ = true;
  lag.due = false;
  return PETSC_SUCCESS;
}

PetscErrorCode Jacobian::follow(SNES snes)
{
  if (!matrixFree_) return PETSC_SUCCESS;
  const bool wasIntact = intact(snes);
  PetscCall(MatAssemblyBegin(snes->jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(snes->jacobian, MAT_FINAL_ASSEMBLY));
  if (wasIntact) versions_[0] = MatrixVersion::of(snes->jacobian);
  if (wasIntact) versions_[1] = MatrixVersion::of(snes->jacobian_pre); // which may be the same matrix
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
