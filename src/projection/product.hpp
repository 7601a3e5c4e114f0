// W = A V, and this rank's share of the Gram matrix W^H W.
//
// For real AIJ and BAIJ matrices this takes one pass over the matrix and one halo exchange for all columns. Any other
// matrix is applied to one column at a time.
#pragma once

#include "host/state.hpp"
#include "projection/halo.hpp"
#include "scale/norm.hpp"

namespace newtonpod
{

struct Operator {
  Mat matrix;
  Vec solution, residual; // scratch vectors like those that the matrix takes and gives
  bool transposed = false;
  const Norm *norm = nullptr; // its weights multiply the rows
};

class Product
{
public:
  // Forms columns [first, gram.columns()) of `images`, and the upper triangle of `gram` from column `gramFirst` on.
  PetscErrorCode apply(const Operator &a, const Tall &basis, PetscInt first, Tall &images, PetscInt gramFirst,
                       SmallMatrix &gram);

private:
  PetscErrorCode applyFused(const Operator &a, const Tall &basis, PetscInt first, Tall &images, PetscInt gramFirst,
                            SmallMatrix &gram);
  PetscErrorCode applyByColumn(const Operator &a, const Tall &basis, PetscInt first, Tall &images, PetscInt gramFirst,
                               SmallMatrix &gram);

  Halo halo_;
  PetscObjectId ghostPart_ = 0; // of the matrix that the halo fits
};

} // namespace newtonpod
