// Solvers for the reduced systems. None fails: directions that it cannot resolve get the weight zero.
#pragma once

#include "basis/small.hpp"

namespace newtonpod
{

// Cholesky factorisation of a Gram matrix that passes over each column which depends on earlier ones. LAPACK's stops at
// the first such column.
class GramSolver
{
public:
  void factor(const SmallMatrix &gram);
  Coefficients solve(Coefficients rhs) const;

private:
  SmallMatrix upper_; // a zero on the diagonal marks a column that was passed over
};

// Replaces `rhs` by the solution of a general system, or by zero if the matrix is singular.
PetscErrorCode solveGeneral(SmallMatrix matrix, Coefficients &rhs);

// Replaces `rhs` by the least-squares solution of a tall system, or by zero if its columns depend on each other.
// Entries that `rhs` lacks count as zero.
PetscErrorCode solveLeastSquares(SmallMatrix matrix, Coefficients &rhs);

} // namespace newtonpod
