// The proper orthogonal decomposition of a window's small coefficient matrix, by a SLEPc SVD.
//
// The singular values of a window span 14 orders of magnitude. SLEPc's default, the eigenvalues of a Gram matrix, loses
// all below 1e-8, so the type is `lapack`. That type copies its matrix to every rank, which is harmless here only
// because the tall factor of the window stays out of it.
#pragma once

#include "basis/small.hpp"

#include <slepcsvd.h>

namespace newtonpod
{

struct Modes {
  SmallMatrix vectors;           // left singular vectors
  std::vector<PetscReal> values; // their singular values, falling
};

class Pod
{
public:
  // The modes whose singular value exceeds `cutoff` times the largest.
  PetscErrorCode compute(const SmallMatrix &snapshots, PetscReal cutoff, Modes &modes);

private:
  Owned<SVD, SVDDestroy> svd_;
};

} // namespace newtonpod
