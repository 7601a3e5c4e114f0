#include "projection/small_solver.hpp"

#include <petscblaslapack.h>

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

PetscErrorCode solveGeneral(SmallMatrix matrix, Coefficients &rhs)
{
  if (rhs.empty()) return PETSC_SUCCESS;
  auto size = static_cast<PetscBLASInt>(rhs.size());
  PetscBLASInt one = 1, info = 0;
  std::vector<PetscBLASInt> pivots(rhs.size());
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&size, &size, matrix.data(), &size, pivots.data(), &info));
  if (info == 0)
    PetscCallBLAS("LAPACKgetrs",
                  LAPACKgetrs_("N", &size, &one, matrix.data(), &size, pivots.data(), rhs.data(), &size, &info));
  if (info != 0) std::fill(rhs.begin(), rhs.end(), 0);
  return PETSC_SUCCESS;
}

PetscErrorCode solveLeastSquares(SmallMatrix matrix, Coefficients &rhs)
{
  PetscBLASInt rows = 0, columns = 0, one = 1, info = 0;
  PetscCall(PetscBLASIntCast(matrix.rows(), &rows));
  PetscCall(PetscBLASIntCast(matrix.columns(), &columns));
  PetscBLASInt room = 2 * columns;
  Coefficients work(room);
  rhs.resize(rows);
  PetscCallBLAS("LAPACKgels", LAPACKgels_("N", &rows, &columns, &one, matrix.data(), &rows, rhs.data(), &rows,
                                          work.data(), &room, &info));
  rhs.resize(columns);
  if (info != 0) std::fill(rhs.begin(), rhs.end(), 0);
  return PETSC_SUCCESS;
}

} // namespace newtonpod
