// Solvers for the reduced systems. None fails: directions that it cannot resolve get the weight zero.
//
// Every rank runs them, and must get the same bits. So they call no BLAS or LAPACK, which choose their instructions,
// and with them their rounding, by the processor.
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

// The least-squares solution of a square or tall system, or zero if its columns depend on each other. Entries that
// `rhs` lacks count as zero.
Coefficients solveLeastSquares(SmallMatrix matrix, Coefficients rhs);

} // namespace newtonpod
