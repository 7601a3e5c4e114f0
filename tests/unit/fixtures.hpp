// Distributed vectors whose entries do not depend on the number of ranks.
#pragma once

#include "basis/small.hpp"
#include "support/petsc_test.h"

#include <newtonpod.h>

#include <random>

namespace newtonpod::test
{

#define OK(...) PetscCallAbort(PETSC_COMM_WORLD, __VA_ARGS__)

inline Coefficients randomEntries(PetscInt size, unsigned seed)
{
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  Coefficients entries(size);
  for (PetscScalar &entry : entries) {
    entry = normal(generator);
#if defined(PETSC_USE_COMPLEX)
    entry += PETSC_i * normal(generator);
#endif
  }
  return entries;
}

inline OwnedVec distributed(const Coefficients &entries, PetscInt blockSize = 1)
{
  OwnedVec vector;
  PetscInt begin = 0, end = 0;
  OK(VecCreate(PETSC_COMM_WORLD, vector.put()));
  OK(VecSetSizes(vector, PETSC_DECIDE, lengthOf(entries)));
  OK(VecSetBlockSize(vector, blockSize));
  OK(VecSetType(vector, VECSTANDARD));
  OK(VecGetOwnershipRange(vector, &begin, &end));
  PetscScalar *local = nullptr;
  OK(VecGetArray(vector, &local));
  std::copy(entries.begin() + begin, entries.begin() + end, local);
  OK(VecRestoreArray(vector, &local));
  return vector;
}

inline PetscReal normOf(Vec vector)
{
  PetscReal norm = 0;
  OK(VecNorm(vector, NORM_2, &norm));
  return norm;
}

class WithPackage : public testing::Test
{
protected:
  void SetUp() override { OK(NewtonPODInitializePackage()); }
};

} // namespace newtonpod::test
