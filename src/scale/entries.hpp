// The entries that one rank holds of a vector, borrowed for a scope, and reductions of plain numbers.
#pragma once

#include "support/scope.hpp"

#include <array>
#include <vector>

namespace newtonpod
{

using Reals = std::vector<PetscReal>;

template <class Scalar, PetscErrorCode (*Get)(Vec, Scalar **), PetscErrorCode (*Restore)(Vec, Scalar **)>
class BorrowedEntries
{
public:
  BorrowedEntries() = default;
  BorrowedEntries(const BorrowedEntries &) = delete;
  BorrowedEntries &operator=(const BorrowedEntries &) = delete;
  ~BorrowedEntries()
  {
    if (vector_) (void)Restore(vector_, &entries_);
  }

  PetscErrorCode borrow(Vec vector)
  {
    PetscCall(VecGetLocalSize(vector, &size_));
    PetscCall(Get(vector, &entries_));
    vector_ = vector;
    return PETSC_SUCCESS;
  }
  PetscInt size() const { return size_; }
  Scalar *data() const { return entries_; }
  Scalar &operator[](PetscInt i) const { return entries_[i]; }

private:
  Vec vector_ = nullptr;
  Scalar *entries_ = nullptr;
  PetscInt size_ = 0;
};

using Entries = BorrowedEntries<PetscScalar, VecGetArray, VecRestoreArray>;
using ConstEntries = BorrowedEntries<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;

inline PetscReal squareOf(PetscScalar value)
{
  return PetscRealPart(PetscConj(value) * value);
}

// Adds up terms(i), an array of N numbers, over i < size. Partial sums let the compiler use vector instructions.
template <std::size_t N, class Terms>
std::array<PetscReal, N> sumsOver(PetscInt size, const Terms &terms)
{
  constexpr PetscInt lanes = 4;
  PetscReal partial[N][lanes] = {};
  const auto add = [&](PetscInt i, PetscInt lane) {
    const std::array<PetscReal, N> term = terms(i);
    for (std::size_t k = 0; k < N; ++k) partial[k][lane] += term[k];
  };
  const PetscInt whole = size - size % lanes;
  for (PetscInt i = 0; i < whole; i += lanes)
    for (PetscInt lane = 0; lane < lanes; ++lane) add(i + lane, lane);
  for (PetscInt i = whole; i < size; ++i) add(i, 0);
  std::array<PetscReal, N> sums{};
  for (std::size_t k = 0; k < N; ++k)
    for (const PetscReal part : partial[k]) sums[k] += part;
  return sums;
}

// Combines `count` numbers over the ranks, in place. `operation` is MPIU_SUM or MPIU_MAX.
inline PetscErrorCode combineOverRanks(MPI_Comm comm, MPI_Op operation, PetscReal *values, std::size_t count)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<PetscMPIInt>(count), MPIU_REAL, operation, comm));
  return PETSC_SUCCESS;
}

inline PetscErrorCode onAnyRank(MPI_Comm comm, bool &flag)
{
  PetscReal value = flag;
  PetscCall(combineOverRanks(comm, MPIU_MAX, &value, 1));
  flag = value > 0;
  return PETSC_SUCCESS;
}

} // namespace newtonpod
