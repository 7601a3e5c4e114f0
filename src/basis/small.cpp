#include "basis/small.hpp"

#include <algorithm>

namespace newtonpod
{

Coefficients SmallMatrix::times(const Coefficients &x) const
{
  Coefficients y(rows_);
  for (PetscInt j = 0; j < std::min(columns_, lengthOf(x)); ++j)
    for (PetscInt i = 0; i < rows_; ++i) y[i] += (*this)(i, j) * x[j];
  return y;
}

Coefficients SmallMatrix::adjointTimes(const Coefficients &x) const
{
  Coefficients y(columns_);
  for (PetscInt j = 0; j < columns_; ++j)
    for (PetscInt i = 0; i < std::min(rows_, lengthOf(x)); ++i) y[j] += PetscConj((*this)(i, j)) * x[i];
  return y;
}

SmallMatrix SmallMatrix::congruence(const SmallMatrix &u) const
{
  SmallMatrix result(u.columns(), u.columns());
  for (PetscInt j = 0; j < u.columns(); ++j) {
    const Coefficients entries = u.adjointTimes(times({u.column(j), u.column(j) + u.rows()}));
    std::copy(entries.begin(), entries.end(), result.column(j));
  }
  return result;
}

SmallMatrix SmallMatrix::resized(PetscInt rows, PetscInt columns) const
{
  SmallMatrix result(rows, columns);
  for (PetscInt j = 0; j < std::min(columns, columns_); ++j)
    std::copy_n(column(j), std::min(rows, rows_), result.column(j));
  return result;
}

PetscErrorCode SmallMatrix::toMat(OwnedMat &matrix) const
{
  PetscScalar *entries = nullptr;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, rows_, columns_, nullptr, matrix.put()));
  PetscCall(MatDenseGetArrayWrite(matrix, &entries));
  std::copy(values_.begin(), values_.end(), entries);
  return MatDenseRestoreArrayWrite(matrix, &entries);
}

void addScaled(Coefficients &y, PetscScalar alpha, const Coefficients &x)
{
  y.resize(std::max(y.size(), x.size()));
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += alpha * x[i];
}

PetscReal normOf(const Coefficients &x)
{
  PetscReal sum = 0;
  for (const PetscScalar &entry : x) sum += PetscRealPart(PetscConj(entry) * entry);
  return PetscSqrtReal(sum);
}

PetscErrorCode sumOverRanks(MPI_Comm comm, PetscScalar *values, PetscInt count)
{
  PetscMPIInt length = 0;
  PetscCall(PetscMPIIntCast(count, &length));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, length, MPIU_SCALAR, MPIU_SUM, comm));
  return PETSC_SUCCESS;
}

} // namespace newtonpod
