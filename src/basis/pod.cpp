#include "basis/pod.hpp"

#include "support/package.hpp"

#include <algorithm>

namespace newtonpod
{

PetscErrorCode Pod::compute(const SmallMatrix &snapshots, PetscReal cutoff, Modes &modes)
{
  const PetscInt rows = snapshots.rows(), most = std::min(rows, snapshots.columns());
  modes = {SmallMatrix(rows, 0), {}};
  if (most == 0) return PETSC_SUCCESS;

  const LoggedEvent event(events.pod);
  OwnedMat matrix;
  PetscCall(snapshots.toMat(matrix));
  if (!svd_) {
    PetscCall(requireSlepc());
    PetscCall(SVDCreate(PETSC_COMM_SELF, svd_.put()));
    PetscCall(PetscObjectSetOptionsPrefix(asObject<SVD>(svd_), "newtonpod_")); // a host's -svd_view is not for us
    PetscCall(SVDSetType(svd_, SVDLAPACK));
  }
  PetscCall(SVDSetOperators(svd_, matrix, nullptr));
  PetscCall(SVDSetDimensions(svd_, most, most, PETSC_DEFAULT));
  PetscCall(SVDSolve(svd_));

  SmallMatrix vectors(rows, most);
  OwnedVec left;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, nullptr, left.put()));
  for (PetscInt j = 0; j < most; ++j) {
    PetscReal value = 0;
    PetscCall(VecPlaceArray(left, vectors.column(j)));
    PetscCall(SVDGetSingularTriplet(svd_, j, &value, left, nullptr));
    PetscCall(VecResetArray(left));
    if (!(value > (j ? cutoff * modes.values.front() : 0))) break;
    modes.values.push_back(value);
  }
  modes.vectors = vectors.resized(rows, lengthOf(modes.values));
  return PETSC_SUCCESS;
}

} // namespace newtonpod
