// Copies of the entries of the host's matrices.
#pragma once

#include "support/scope.hpp"

#include <vector>

namespace newtonpod::snes
{

// Whether it is assembled, and it or each of its blocks is of a type whose entries PETSc can copy and convert.
bool storesEntries(Mat matrix);

class MatrixCopy
{
public:
  // A matrix of finite differences needs no copy. Any other that stores no entries leaves the whole copy unusable.
  PetscErrorCode take(std::initializer_list<Mat> matrices);
  // Whether these are the matrices that were copied, with the same blocks and nonzero patterns.
  bool fits(std::initializer_list<Mat> matrices) const;
  PetscErrorCode putBack() const;

private:
  struct Part {
    OwnedMat original, entries;
    PetscObjectState pattern = 0;
  };
  std::vector<Part> parts_;
  bool usable_ = false;
};

} // namespace newtonpod::snes
