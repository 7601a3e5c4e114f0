#include "host/rows.hpp"

namespace newtonpod
{
namespace
{

bool isBlocked(Mat matrix)
{
  return hasType(matrix, MATSEQBAIJ) || hasType(matrix, MATMPIBAIJ);
}

} // namespace

Rows::Part::~Part()
{
  if (!matrix_) return;
  // BAIJ has no read-only access.
  (void)keepingVersion(matrix_, [this] {
    return blocked_ ? MatSeqBAIJRestoreArray(matrix_, &blocks_) : MatSeqAIJRestoreArrayRead(matrix_, &values);
  });
  (void)MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, blocked_, &count_, &starts, &indices, &done_);
}

PetscErrorCode Rows::Part::borrow(Mat matrix)
{
  blocked_ = isBlocked(matrix) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, blocked_, &count_, &starts, &indices, &done_));
  PetscCheck(done_, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The matrix did not give its row structure");
  PetscCall(blocked_ ? MatSeqBAIJGetArray(matrix, &blocks_) : MatSeqAIJGetArrayRead(matrix, &values));
  if (blocked_) values = blocks_;
  matrix_ = matrix;
  return PETSC_SUCCESS;
}

bool Rows::readable(Mat matrix)
{
  return hasType(matrix, MATSEQAIJ) || hasType(matrix, MATMPIAIJ) || isBlocked(matrix);
}

PetscErrorCode Rows::borrow(Mat matrix)
{
  Mat ownedPart = matrix, ghostPart = nullptr;
  if (isBlocked(matrix)) PetscCall(MatGetBlockSize(matrix, &block));
  if (hasType(matrix, MATMPIAIJ)) PetscCall(MatMPIAIJGetSeqAIJ(matrix, &ownedPart, &ghostPart, &ghosts));
  if (hasType(matrix, MATMPIBAIJ)) PetscCall(MatMPIBAIJGetSeqBAIJ(matrix, &ownedPart, &ghostPart, &ghosts));
  PetscCall(MatGetLocalSize(matrix, &count, nullptr));
  count /= block;
  PetscCall(owned.borrow(ownedPart));
  if (!ghostPart) return PETSC_SUCCESS;
  PetscCall(MatGetSize(ghostPart, nullptr, &ghostCount));
  ghostCount /= block;
  return ghost.borrow(ghostPart);
}

double Rows::entries() const
{
  if (count == 0) return 0;
  return (static_cast<double>(owned.starts[count]) + (ghost.starts ? ghost.starts[count] : 0)) * block * block;
}

} // namespace newtonpod
