// The proper orthogonal decomposition of a window's small coefficient matrix, by SLEPc's dense SVD.
//
// The singular values of a window span 14 orders of magnitude. SLEPc's default, the eigenvalues of a Gram matrix, loses
// all below 1e-8. Its SVD type `lapack` does not, but spends most of its time on matrices that it creates around a DS.
// So the DS is used alone.
#pragma once

#include "basis/small.hpp"

#include <slepcds.h>

namespace newtonpod
{

struct Modes {
  SmallMatrix vectors;           // left singular vectors
  std::vector<PetscReal> values; // their singular values, falling
};

class Pod
{
public:
  // The modes whose singular value exceeds `cutoff` times the largest. All ranks of `comm` get those of the first:
  // LAPACK's rounding depends on the processor, and with it the signs of the modes and their number.
  PetscErrorCode compute(MPI_Comm comm, const SmallMatrix &snapshots, PetscReal cutoff, Modes &modes);

private:
  PetscErrorCode decompose(const SmallMatrix &snapshots, SmallMatrix &result);

  Owned<DS, DSDestroy> solver_;
  PetscInt stride_ = 0; // of its matrices
};

} // namespace newtonpod
