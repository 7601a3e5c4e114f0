#include "snes/verify/gaps.hpp"

namespace newtonpod::snes
{
namespace
{

// The promise: an error is at most 10 times that of newtonls, or 100 times the tolerance. A gap holds both errors.
constexpr PetscReal timesRival = 10 + 1, timesTolerance = 100;
constexpr PetscReal finestTolerance = 100 * PETSC_MACHINE_EPSILON;

} // namespace

PetscErrorCode Gaps::add(host::Snes snes, const RivalResult &rival, const Yardstick &yardstick, PetscInt solve)
{
  const PetscReal step = snes.reason() == SNES_CONVERGED_SNORM_RELATIVE ? snes.tolerances().step : 0;
  const PetscReal allowed = timesTolerance * std::max({rival.reduction, step, finestTolerance});
  ConstEntries ours, theirs;
  PetscCall(ours.borrow(snes.solution()));
  PetscCall(theirs.borrow(rival.solution));
  records_.resize(ours.size());
  for (PetscInt i = 0; i < ours.size(); ++i) {
    Record &record = records_[i];
    PetscReal gap = PetscAbsScalar(ours[i] - theirs[i]);
    if (PetscIsInfOrNanReal(gap)) gap = PETSC_MAX_REAL;
    record.gap = std::max(record.gap, gap);
    if (gap > timesRival * yardstick.rivalError(i)) {
      if (gap / allowed > record.sizeNeeded) record.solve = solve;
      record.sizeNeeded = std::max(record.sizeNeeded, gap / allowed);
    } else if (yardstick.relative(i, gap) > allowed) {
      record.rivalError = std::max(record.rivalError, yardstick.rivalError(i));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Gaps::measure(MPI_Comm comm, const Yardstick &yardstick, const Fields &fields, Comparison &result) const
{
  auto &[differences, rivalError, worstSolve] = result = {};
  PetscReal excess = 1;
  differences.assign(fields.names.size(), 0);
  for (PetscInt i = 0; i < static_cast<PetscInt>(records_.size()); ++i) {
    PetscReal &difference = differences[fields.ofUnknown[i]];
    difference = std::max(difference, yardstick.relative(i, records_[i].gap));
    rivalError = std::max(rivalError, yardstick.relative(i, records_[i].rivalError));
    const PetscReal share = yardstick.relative(i, records_[i].sizeNeeded);
    if (share > excess) worstSolve = records_[i].solve;
    excess = std::max(excess, share);
  }
  PetscReal largestExcess = excess;
  PetscCall(combineOverRanks(comm, MPIU_MAX, &largestExcess, 1));
  PetscCall(combineOverRanks(comm, MPIU_MAX, &rivalError, 1));
  if (excess < largestExcess) worstSolve = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worstSolve, 1, MPIU_INT, MPI_MAX, comm));
  return combineOverRanks(comm, MPIU_MAX, differences.data(), differences.size());
}

} // namespace newtonpod::snes
