// The entries that one rank holds of a vector, borrowed for a scope, and reductions of plain numbers.
#pragma once

#include "support/scope.hpp"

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

// Combines `count` numbers over the ranks, in place. `operation` is MPIU_SUM or MPIU_MAX.
inline PetscErrorCode combineOverRanks(MPI_Comm comm, MPI_Op operation, PetscReal *values, std::size_t count)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<PetscMPIInt>(count), MPIU_REAL, operation, comm));
  return PETSC_SUCCESS;
}

} // namespace newtonpod
