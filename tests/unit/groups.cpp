// The largest value of each group of unknowns, over all ranks.
#include "scale/groups.hpp"

#include "grid_matrix.hpp"

#include <petscdmda.h>

namespace newtonpod::test
{
namespace
{

// Chains of `length` unknowns that are `stride` apart.
OwnedMat chains(PetscInt size, PetscInt stride, PetscInt length)
{
  OwnedMat matrix;
  PetscInt first = 0, end = 0;
  OK(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, nullptr, 2, nullptr, matrix.put()));
  OK(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    OK(MatSetValue(matrix, i, i, 2, INSERT_VALUES));
    for (const PetscInt j : {i - stride, i + stride})
      if (j >= 0 && j < size && j / (stride * length) == i / (stride * length))
        OK(MatSetValue(matrix, i, j, -1, INSERT_VALUES));
  }
  OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

// Each unknown has a random value, and its negative in a second list.
void expectLargest(Mat matrix, Vec model, const std::function<PetscInt(PetscInt)> &groupOf)
{
  const Coefficients values = randomEntries(valueOf(VecGetSize, model), 1);
  PetscInt first = 0, end = 0;
  Groups groups;
  OK(VecGetOwnershipRange(model, &first, &end));
  OK(groups.find(matrix, model));
  Reals highs(groups.count(), -100), lows = highs, expectedHighs(values.size(), -100), expectedLows = expectedHighs;
  const auto raise = [](PetscReal &largest, PetscScalar value) { largest = std::max(largest, PetscRealPart(value)); };
  for (PetscInt i = 0; i < lengthOf(values); ++i) {
    raise(expectedHighs[groupOf(i)], values[i]);
    raise(expectedLows[groupOf(i)], -values[i]);
    if (i < first || i >= end) continue;
    raise(highs[groups.of(i - first)], values[i]);
    raise(lows[groups.of(i - first)], -values[i]);
  }
  OK(groups.shareLargest({&highs, &lows}));
  for (PetscInt i = first; i < end; ++i) {
    EXPECT_EQ(highs[groups.of(i - first)], expectedHighs[groupOf(i)]) << "unknown " << i;
    EXPECT_EQ(lows[groups.of(i - first)], expectedLows[groupOf(i)]) << "unknown " << i;
  }
}

TEST(GroupsOverRanks, ChainsOfAnyReachShareTheirLargest)
{
  for (const PetscInt size : {2, 97})
    for (const PetscInt stride : {1, 5, 31, 70})
      for (const PetscInt length : {1, 2, 7, 97}) {
        const OwnedVec model = distributed(Coefficients(size));
        expectLargest(chains(size, stride, length), model,
                      [&](PetscInt i) { return i - i % (stride * length) + i % stride; });
      }
}

TEST(GroupsOverRanks, TheComponentsOfAGridSpanAllRanks)
{
  Owned<DM, DMDestroy> grid;
  OwnedVec model;
  OK(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 40, 4, 1, nullptr, grid.put()));
  OK(DMSetUp(grid));
  OK(DMCreateGlobalVector(grid, model.put()));
  expectLargest(nullptr, model, [](PetscInt i) { return i % 4; });
}

// Ten groups cross each border between two ranks.
TEST(GroupsOverRanks, ARankHearsOnlyOfTheGroupsAtItsBorders)
{
  PetscMPIInt ranks = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  const OwnedVec model = distributed(Coefficients(110 * ranks));
  Groups groups;
  OK(groups.find(chains(110 * ranks, 10, 7), model));
  Reals values(groups.count());
  const PetscLogDouble received = petsc_recv_len, reductions = petsc_allreduce_ct;
  OK(groups.shareLargest({&values}));
  EXPECT_LE(petsc_recv_len - received, 20 * sizeof(PetscReal));
  EXPECT_EQ(petsc_allreduce_ct, reductions);
}

// The second block is missing, so its unknowns are multipliers of one kind.
TEST(Groups, FollowTheBlocksOfANest)
{
  const PetscInt size = 60;
  const OwnedMat block = chains(size, 1, size);
  std::array<Mat, 4> blocks{block, block, block, nullptr};
  OwnedMat nest;
  OwnedVec model;
  OK(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.put()));
  OK(MatCreateVecs(nest, model.put(), nullptr));
  const PetscInt *ranges = nullptr;
  OK(MatGetOwnershipRanges(block, &ranges));
  expectLargest(nest, model, [&](PetscInt i) -> PetscInt {
    const PetscInt *range = ranges;
    while (2 * range[1] <= i) ++range;
    return i >= range[0] + range[1] ? 1 : 0;
  });
}

} // namespace
} // namespace newtonpod::test
