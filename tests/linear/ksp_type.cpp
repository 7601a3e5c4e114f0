// The coarse level under the KSP type, here inside newtonls.
#include "plate.hpp"

namespace harness
{
namespace
{

const std::string kspType = " -snes_type newtonls -ksp_type newtonpod ";

TEST(KspCoarse, ShortensLongSolves)
{
  for (const std::string options : {"", "-ksp_norm_type unpreconditioned", "-newtonpod_ksp_type cg -pc_type jacobi"}) {
    PlateHost aided({}, kspType + options), unaided({}, kspType + options + " -ksp_newtonpod_coarse off");
    EXPECT_LT(1.5 * aided.march(4), unaided.march(4)) << options;
    EXPECT_GT(figureOf(aided.view(), "coarse level"), 0) << options;
    EXPECT_EQ(linesWith(aided.view(), "fill in place"), 0);
  }
}

TEST(KspCoarse, PassesTheTestInTheNormOfTheHostsPreconditioner)
{
  PlateHost host({}, kspType + "-ksp_newtonpod_coarse on -ksp_rtol 1e-4");
  const auto check = [](KSP ksp, Vec b, Vec x, void *solves) -> PetscErrorCode {
    Mat matrix = nullptr;
    const Owned<Vec> r = copyOf(b), z = copyOf(b);
    PetscCall(KSPGetOperators(ksp, &matrix, nullptr));
    PetscCall(PCApply(get(KSPGetPC, ksp), b, z));
    const PetscReal whole = norm(z);
    PetscCall(MatResidual(matrix, b, x, r));
    PetscCall(PCApply(get(KSPGetPC, ksp), r, z));
    EXPECT_LE(norm(z), 1.01e-4 * whole);
    ++*static_cast<int *>(solves);
    return success;
  };
  int solves = 0;
  ok(KSPSetPostSolve(host.ksp(), check, &solves));
  host.march(3);
  EXPECT_EQ(figureOf(host.view(), "solves with a coarse level"), solves - 1);
}

TEST(KspCoarse, ASolveThatFailsWithItIsRepeatedWithout)
{
  Plate small;
  small.side = 12;
  PlateHost host(small, kspType + "-ksp_newtonpod_coarse on -pc_type bjacobi");
  // The test refuses one solve that has the level.
  const auto refuseOnce = [](KSP, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *refused) {
    *reason = norm < 1e-12 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
    if (iteration == 2 && !std::exchange(*static_cast<bool *>(refused), true)) *reason = KSP_DIVERGED_BREAKDOWN;
    return success;
  };
  bool refused = false;
  host.march(1);
  ok(KSPSetConvergenceTest(host.ksp(), refuseOnce, &refused, nullptr));
  host.march(1);
  EXPECT_EQ(linesWith(host.view(), "coarse level: none, since a solve failed with it"), 1) << host.view();
}

TEST(KspCoarse, StaysAwayWhereTheNormOverlooksAField)
{
  Plate plate;
  plate.fields = 2;
  plate.unknownUnit = 300;
  PlateHost host(plate, kspType + "-ksp_newtonpod_coarse on");
  host.march(1);
  EXPECT_EQ(figureOf(host.view(), "solves with a coarse level"), 0);
  EXPECT_EQ(linesWith(host.view(), "none, since the norm of the test may overlook a small field"), 1);
}

TEST(KspCoarse, NeedsNoNewTrialAfterAPause)
{
  Plate plate;
  plate.fields = 2;
  plate.equationUnit = 1e4; // so the true norm overlooks the first field
  PlateHost host(plate, kspType + "-ksp_rtol 1e-8 -newtonpod_ksp_gmres_restart 300");
  const auto solveUnder = [&](KSPNormType type, PCSide side) {
    ok(KSPSetNormType(host.ksp(), type));
    ok(KSPSetPCSide(host.ksp(), side));
    const PetscInt before = figureOf(host.view(), "solves with a coarse level");
    host.march(1);
    return figureOf(host.view(), "solves with a coarse level") - before;
  };
  host.march(2);
  ASSERT_GT(figureOf(host.view(), "coarse level"), 0) << host.view();
  EXPECT_EQ(solveUnder(KSP_NORM_UNPRECONDITIONED, PC_RIGHT), 0);
  EXPECT_EQ(linesWith(host.view(), "none, since the norm of the test may overlook a small field"), 1);
  const PetscInt aided = solveUnder(KSP_NORM_PRECONDITIONED, PC_LEFT);
  EXPECT_GE(aided, get(SNESGetIterationNumber, host.snes));
}

TEST(KspCoarse, HasASetterAndRefusesOtherValues)
{
  const PlateHost host({}, kspType);
  EXPECT_EQ(get(KSPNewtonPODGetCoarse, host.ksp()), NEWTONPOD_COARSE_AUTO);
  ok(KSPNewtonPODSetCoarse(host.ksp(), NEWTONPOD_COARSE_OFF));
  EXPECT_EQ(get(KSPNewtonPODGetCoarse, host.ksp()), NEWTONPOD_COARSE_OFF);
  EXPECT_PETSC_ERROR(KSPNewtonPODSetCoarse(host.ksp(), static_cast<NewtonPODCoarse>(3)), "-ksp_newtonpod_coarse");
}

} // namespace
} // namespace harness
