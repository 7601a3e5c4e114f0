// A factorisation of our own, by PETSc's preconditioners. No option of the host's reaches it.
#pragma once

#include "host/pc_parts.hpp"

namespace newtonpod::coarse
{

class Factors
{
public:
  // LU of the whole matrix, on every rank.
  PetscErrorCode createComplete(Mat matrix);
  // ILU of each rank's rows, and of `overlap` layers of their neighbours. Any overlap makes it unsymmetric.
  PetscErrorCode createIncomplete(Mat matrix, PetscInt fill, PetscInt overlap);
  // Takes the new values of the matrix.
  PetscErrorCode update();
  PetscErrorCode apply(Vec r, Vec z) const { return PCApply(pc_, r, z); }

  PC pc() const { return pc_; }

private:
  PetscErrorCode create(Mat matrix, PCType sequential, PCType parallel);

  Owned<PC, PCDestroy> pc_;
};

} // namespace newtonpod::coarse
