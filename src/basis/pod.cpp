#include "basis/pod.hpp"

#include "support/package.hpp"

#include <algorithm>

namespace newtonpod
{

// `result` gets the left singular vectors, and their values in its last column.
PetscErrorCode Pod::decompose(const SmallMatrix &snapshots, SmallMatrix &result)
{
  const PetscInt rows = snapshots.rows(), most = result.columns() - 1, size = std::max(rows, snapshots.columns());
  if (size > stride_) {
    stride_ = size + size / 2; // a window grows by one column at a time
    PetscCall(DSCreate(PETSC_COMM_SELF, solver_.put()));
    PetscCall(DSSetType(solver_, DSSVD));
    PetscCall(DSAllocate(solver_, stride_));
  }
  PetscScalar *entries = nullptr;
  PetscCall(DSSetDimensions(solver_, rows, 0, 0));
  PetscCall(DSSVDSetDimensions(solver_, snapshots.columns()));
  PetscCall(DSGetArray(solver_, DS_MAT_A, &entries));
  snapshots.copyTo(entries, stride_);
  PetscCall(DSRestoreArray(solver_, DS_MAT_A, &entries));
  PetscCall(DSSetState(solver_, DS_STATE_RAW));
  PetscCall(DSSolve(solver_, result.column(most), nullptr));
  PetscCall(DSGetArray(solver_, DS_MAT_U, &entries));
  for (PetscInt j = 0; j < most; ++j) std::copy_n(entries + j * stride_, rows, result.column(j));
  return DSRestoreArray(solver_, DS_MAT_U, &entries);
}

PetscErrorCode Pod::compute(MPI_Comm comm, const SmallMatrix &snapshots, PetscReal cutoff, Modes &modes)
{
  const PetscInt rows = snapshots.rows(), most = std::min(rows, snapshots.columns());
  modes = {SmallMatrix(rows, 0), {}};
  if (most == 0) return PETSC_SUCCESS;

  const LoggedEvent event(events.pod);
  SmallMatrix result(rows, most + 1);
  PetscMPIInt rank = 0;
  PetscCall(requireSlepc());
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) PetscCall(decompose(snapshots, result));
  PetscCallMPI(MPI_Bcast(result.data(), static_cast<PetscMPIInt>(rows * (most + 1)), MPIU_SCALAR, 0, comm));
  for (PetscInt j = 0; j < most; ++j) {
    const PetscReal value = PetscRealPart(result(j, most));
    if (!(value > (j ? cutoff * modes.values.front() : 0))) break;
    modes.values.push_back(value);
  }
  modes.vectors = result.resized(rows, lengthOf(modes.values));
  return PETSC_SUCCESS;
}

} // namespace newtonpod
