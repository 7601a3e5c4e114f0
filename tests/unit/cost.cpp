#include "grid_matrix.hpp"

#include "linear/cost.hpp"
#include "linear/factor_size.hpp"

namespace newtonpod::test
{
namespace
{

constexpr std::array<PetscInt, 3> plane{80, 80, 1}, solid{18, 18, 18};

TEST(FactorSize, IsNearThatOfNestedDissection)
{
  for (const auto &sides : {plane, solid}) {
    FactorSize size;
    MatInfo info;
    Owned<PC, PCDestroy> lu;
    const OwnedMat whole = gridMatrix(sides, PETSC_COMM_SELF);
    OK(estimateFactorSize(gridMatrix(sides), size));
    OK(PCCreate(PETSC_COMM_SELF, lu.put()));
    OK(PCSetType(lu, PCLU));
    OK(PCSetOperators(lu, whole, whole));
    OK(PCSetUp(lu));
    OK(MatGetInfo(valueOf(PCFactorGetMatrix, lu), MAT_LOCAL, &info));
    EXPECT_GT(size.entries, info.nz_used / 2);
    EXPECT_LT(size.entries, info.nz_used * 2);
    EXPECT_EQ(size.solid, sides == solid);
  }
}

// A build, in applications.
double buildOf(const std::array<PetscInt, 3> &sides, PCType type, MatSolverType package = nullptr)
{
  const OwnedMat matrix = gridMatrix(sides);
  const OwnedVec vector = distributed(randomEntries(sides[0] * sides[1] * sides[2], 1));
  Owned<PC, PCDestroy> pc;
  double flops = 0;
  Cost cost;
  OK(PCCreate(PETSC_COMM_WORLD, pc.put()));
  OK(PCSetType(pc, type));
  if (package) OK(PCFactorSetMatSolverType(pc, package));
  OK(PCSetOperators(pc, matrix, matrix));
  OK(countFlops(flops, [&] { return PCSetUp(pc); }));
  OK(measureCost({nullptr, matrix, matrix, vector, vector}, pc, flops, cost));
  return cost.build / cost.apply;
}

#if defined(PETSC_HAVE_MUMPS)
TEST(Cost, MumpsFactorisesAPlaneInAFewSolves)
{
  const double planar = buildOf(plane, PCLU, MATSOLVERMUMPS);
  EXPECT_GT(planar, 3);
  EXPECT_LT(planar, 8);
  EXPECT_GT(buildOf(solid, PCLU, MATSOLVERMUMPS), planar);
}
#endif

TEST(Cost, PetscsOwnFactorsCostFarMoreInASolid)
{
  const double planar = buildOf(plane, PCREDUNDANT);
  EXPECT_GT(planar, 10);
  EXPECT_GT(buildOf(solid, PCREDUNDANT), 2 * planar);
}

} // namespace
} // namespace newtonpod::test
