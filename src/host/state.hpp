// The counter by which PETSc knows that a vector or a matrix has changed.
#pragma once

#include "support/scope.hpp"

namespace newtonpod
{

// Identifies a matrix and its entries.
struct MatrixVersion {
  PetscObjectId id = 0;
  PetscObjectState state = -1;

  static MatrixVersion of(Mat matrix);
  bool operator==(const MatrixVersion &other) const { return id == other.id && state == other.state; }
  bool operator!=(const MatrixVersion &other) const { return !(*this == other); }
};

// PETSc caches norms rank by rank. If only some ranks have touched a host's vector, the others would skip a reduction.
void forgetNorms(Vec vector);

// Runs `work`, which PETSc takes for a change of the matrix although it is none.
PetscErrorCode keepingVersion(Mat matrix, const Work &work);

} // namespace newtonpod
