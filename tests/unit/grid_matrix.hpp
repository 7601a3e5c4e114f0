// The matrix of diffusion on a box of cells, for the tests of the linear solves.
#pragma once

#include "fixtures.hpp"

#include <array>

namespace newtonpod::test
{

inline OwnedMat gridMatrix(const std::array<PetscInt, 3> &sides, MPI_Comm comm = PETSC_COMM_WORLD)
{
  const PetscInt size = sides[0] * sides[1] * sides[2];
  OwnedMat matrix;
  PetscInt first = 0, end = 0;
  OK(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, size, size, 7, nullptr, 6, nullptr, matrix.put()));
  OK(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt stride = 1;
    for (const PetscInt side : sides) {
      const PetscInt position = row / stride % side;
      if (position > 0) OK(MatSetValue(matrix, row, row - stride, -1, ADD_VALUES));
      if (position < side - 1) OK(MatSetValue(matrix, row, row + stride, -1, ADD_VALUES));
      if (side > 1) OK(MatSetValue(matrix, row, row, 2, ADD_VALUES));
      stride *= side;
    }
  }
  OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

} // namespace newtonpod::test
