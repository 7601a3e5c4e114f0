// PETSc 3.18 declares the calls for an object's id and state in this private header only.
#include "host/state.hpp"

#include <petsc/private/petscimpl.h>

namespace newtonpod
{

MatrixVersion MatrixVersion::of(Mat matrix)
{
  return {asObject(matrix)->id, asObject(matrix)->state};
}

void forgetNorms(Vec vector)
{
  ++asObject(vector)->state;
}

PetscErrorCode keepingVersion(Mat matrix, const Work &work)
{
  const Borrowed unchanged(asObject(matrix)->state);
  return work();
}

} // namespace newtonpod
