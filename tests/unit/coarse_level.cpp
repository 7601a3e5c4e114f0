#include "grid_matrix.hpp"

#include "linear/coarse/level.hpp"

namespace newtonpod::test
{
namespace
{

PetscErrorCode jacobi(Vec r, Vec z)
{
  return VecAXPBY(z, 1.0 / 6, 0, r);
}

std::unique_ptr<coarse::Level> levelOf(Mat matrix)
{
  std::unique_ptr<coarse::Level> level;
  OK(coarse::Level::create(matrix, level));
  return level;
}

// Constants lie in the span of the patches.
TEST(CoarseLevel, IsExactForConstantsAlsoAfterAnUpdate)
{
  const OwnedMat matrix = gridMatrix({40, 40, 1});
  const OwnedVec ones = distributed(Coefficients(1600, 1)), r = distributed(Coefficients(1600)),
                 z = distributed(Coefficients(1600));
  const auto level = levelOf(matrix);
  ASSERT_TRUE(level);
  for (const bool symmetric : {false, true}) {
    OK(MatMult(matrix, ones, r));
    OK(level->apply(jacobi, symmetric, r, z));
    OK(VecAXPY(z, -1, ones));
    EXPECT_LT(normOf(z), 1e-7 * normOf(ones));
    OK(MatShift(matrix, 0.3));
    OK(level->update(matrix));
  }
}

// The solid's coarse matrix is too dear to factorise, and gets a level of its own.
TEST(CoarseLevel, IsSymmetricAndPositiveAtAnyDepth)
{
  for (const std::array<PetscInt, 3> sides : {std::array<PetscInt, 3>{40, 40, 1}, {42, 42, 42}}) {
    const PetscInt size = sides[0] * sides[1] * sides[2];
    const auto level = levelOf(gridMatrix(sides));
    ASSERT_TRUE(level);
    EXPECT_EQ(level->depth() > 1, sides[2] > 1);
    const OwnedVec u = distributed(randomEntries(size, 1)), v = distributed(randomEntries(size, 2)),
                   z = distributed(Coefficients(size));
    PetscScalar there = 0, back = 0, square = 0;
    OK(level->apply(jacobi, true, u, z));
    OK(VecDot(z, v, &there));
    OK(VecDot(z, u, &square));
    OK(level->apply(jacobi, true, v, z));
    OK(VecDot(u, z, &back));
    EXPECT_GT(PetscRealPart(square), 0);
    EXPECT_LT(PetscAbsScalar(there - back), 1e-10 * PetscRealPart(square));
  }
}

TEST(CoarseLevel, FactorsChangeOnlyWhenTheyAreUpdated)
{
  const OwnedMat matrix = gridMatrix({10, 10, 1});
  const OwnedVec r = distributed(randomEntries(100, 1)), z = distributed(Coefficients(100));
  coarse::Factors factors;
  const auto length = [&] {
    OK(factors.apply(r, z));
    return normOf(z);
  };
  OK(factors.createIncomplete(matrix, 2, 1));
  const PetscReal first = length();
  OK(MatScale(matrix, 2));
  EXPECT_EQ(length(), first);
  OK(factors.update());
  EXPECT_NEAR(length(), first / 2, 1e-10 * first);
}

TEST(CoarseLevel, NeedsNeighbours)
{
  const OwnedMat matrix = gridMatrix({40, 40, 1});
  OK(MatShift(matrix, 1e6));
  EXPECT_FALSE(levelOf(matrix));
}

} // namespace
} // namespace newtonpod::test
