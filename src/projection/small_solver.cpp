#include "projection/small_solver.hpp"

#include <algorithm>

namespace newtonpod
{

void GramSolver::factor(const SmallMatrix &gram)
{
  // Both bounds are on squares: the first on what is new in a column, the second on a column in the null space.
  constexpr PetscReal dependent = 500 * PETSC_MACHINE_EPSILON, null = dependent * dependent;
  const PetscInt size = gram.columns();
  PetscReal largest = 0;
  for (PetscInt j = 0; j < size; ++j) largest = std::max(largest, PetscRealPart(gram(j, j)));
  upper_ = SmallMatrix(size, size);
  for (PetscInt j = 0; j < size; ++j) {
    const PetscReal square = PetscRealPart(gram(j, j));
    PetscReal pivot = square;
    for (PetscInt i = 0; i < j; ++i) {
      if (upper_(i, i) == PetscScalar(0)) continue;
      PetscScalar entry = gram(i, j);
      for (PetscInt k = 0; k < i; ++k) entry -= PetscConj(upper_(k, i)) * upper_(k, j);
      upper_(i, j) = entry / upper_(i, i);
      pivot -= PetscRealPart(PetscConj(upper_(i, j)) * upper_(i, j));
    }
    if (pivot > dependent * square && square > null * largest) upper_(j, j) = PetscSqrtReal(pivot);
    else std::fill_n(upper_.column(j), size, 0);
  }
}

Coefficients GramSolver::solve(Coefficients rhs) const
{
  const auto divide = [&](PetscInt j) { rhs[j] = upper_(j, j) == PetscScalar(0) ? 0 : rhs[j] / upper_(j, j); };
  for (PetscInt j = 0; j < upper_.columns(); ++j) {
    for (PetscInt i = 0; i < j; ++i) rhs[j] -= PetscConj(upper_(i, j)) * rhs[i];
    divide(j);
  }
  for (PetscInt j = upper_.columns() - 1; j >= 0; --j) {
    divide(j);
    for (PetscInt i = 0; i < j; ++i) rhs[i] -= upper_(i, j) * rhs[j];
  }
  return rhs;
}

// Modified Gram-Schmidt. With the right-hand side as one more column it is as stable as Householder's method.
Coefficients solveLeastSquares(SmallMatrix matrix, Coefficients rhs)
{
  const PetscInt columns = matrix.columns();
  SmallMatrix upper(columns, columns + 1); // with a unit diagonal
  rhs.resize(matrix.rows());
  for (PetscInt i = 0; i < columns; ++i) {
    const PetscScalar *pivot = matrix.column(i);
    PetscInt rows = matrix.rows();
    while (rows > 0 && pivot[rows - 1] == PetscScalar(0)) --rows;
    const PetscReal square = PetscRealPart(innerProduct(pivot, pivot, rows));
    if (square == 0) return Coefficients(columns);
    for (PetscInt j = i + 1; j <= columns; ++j) {
      PetscScalar *other = j < columns ? matrix.column(j) : rhs.data();
      const PetscScalar share = upper(i, j) = innerProduct(pivot, other, rows) / square;
      for (PetscInt k = 0; k < rows; ++k) other[k] -= share * pivot[k];
    }
  }
  rhs.assign(upper.column(columns), upper.column(columns) + columns);
  for (PetscInt j = columns - 1; j > 0; --j)
    for (PetscInt i = 0; i < j; ++i) rhs[i] -= upper(i, j) * rhs[j];
  return rhs;
}

} // namespace newtonpod
