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
  for (PetscInt j = 0; j < columns_; ++j) y[j] = innerProduct(column(j), x.data(), std::min(rows_, lengthOf(x)));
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

void SmallMatrix::copyTo(PetscScalar *entries, PetscInt stride) const
{
  for (PetscInt j = 0; j < columns_; ++j) std::copy_n(column(j), rows_, entries + j * stride);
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

PetscErrorCode sumOverRanks(MPI_Comm comm, std::initializer_list<Summands> parts)
{
  PetscMPIInt ranks = 0, length = 0;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) return PETSC_SUCCESS;
  Coefficients all;
  for (const Summands &part : parts) all.insert(all.end(), part.values, part.values + part.count);
  PetscCall(PetscMPIIntCast(lengthOf(all), &length));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all.data(), length, MPIU_SCALAR, MPIU_SUM, comm));
  const PetscScalar *next = all.data();
  for (const Summands &part : parts) {
    std::copy_n(next, part.count, part.values);
    next += part.count;
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod
