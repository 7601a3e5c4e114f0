// How long a preconditioner is kept.
#include "plate.hpp"

namespace harness
{
namespace
{

TEST(Lifetime, APreconditionerExpiresUnderAMatrixFreeOperator)
{
  Plate plate;
  plate.side = 8;
  plate.reaction = 1;
  const auto residualsOf = [&](const std::string &options, PetscInt *builds) {
    PlateHost host(plate, directSolver() + " -ksp_type gmres -snes_mf_operator " + options);
    host.heating = 1.5;
    host.march(14);
    if (builds) *builds = get(SNESNewtonPODGetStatistics, host.snes).preconditioner_builds;
    return host.residuals;
  };
  PetscInt builds = 0;
  const PetscInt kept =
      residualsOf("-snes_lag_preconditioner -2 -snes_lag_preconditioner_persists -snes_max_funcs 1000000", nullptr);
  EXPECT_LT(1.3 * residualsOf("", &builds), kept);
  EXPECT_GT(builds, 10);
}

} // namespace
} // namespace harness
