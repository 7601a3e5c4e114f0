#include "snes/verify/gaps.hpp"

namespace newtonpod::snes
{
namespace
{

// The promise: an error is at most 10 times that of newtonls, or 100 times the tolerance. A gap holds both errors.
constexpr PetscReal timesRival = 10 + 1, timesTolerance = 100;
constexpr PetscReal finestTolerance = 100 * PETSC_MACHINE_EPSILON;

} // namespace

PetscErrorCode compare(host::Snes snes, const RivalResult &rival, const Yardstick &yardstick, const Fields &fields,
                       Comparison &result)
{
  const PetscReal step = snes.reason() == SNES_CONVERGED_SNORM_RELATIVE ? snes.tolerances().step : 0;
  const PetscReal allowed = timesTolerance * std::max({rival.reduction, step, finestTolerance});
  auto &[differences, rivalError, excess] = result = {Reals(fields.names.size())};
  ConstEntries ours, theirs;
  PetscCall(ours.borrow(snes.solution()));
  PetscCall(theirs.borrow(rival.solution));
  for (PetscInt i = 0; i < ours.size(); ++i) {
    PetscReal gap = PetscAbsScalar(ours[i] - theirs[i]);
    if (PetscIsInfOrNanReal(gap)) gap = PETSC_MAX_REAL;
    const PetscReal difference = yardstick.relative(i, gap), error = yardstick.rivalError(i);
    differences[fields.ofUnknown[i]] = std::max(differences[fields.ofUnknown[i]], difference);
    if (gap > timesRival * error) excess = std::max(excess, difference / allowed);
    else if (difference > allowed) rivalError = std::max(rivalError, yardstick.relative(i, error));
  }
  MPI_Comm comm = commOf<SNES>(snes);
  PetscCall(combineOverRanks(comm, MPIU_MAX, &excess, 1));
  PetscCall(combineOverRanks(comm, MPIU_MAX, &rivalError, 1));
  return combineOverRanks(comm, MPIU_MAX, differences.data(), differences.size());
}

} // namespace newtonpod::snes
