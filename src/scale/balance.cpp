#include "scale/balance.hpp"

#include <algorithm>
#include <array>

namespace newtonpod
{
namespace
{

constexpr PetscReal margin = 5;
// A weight may lag this far below what is wanted, and this far above.
constexpr PetscReal rise = 3, fall = 5;
// How much of an allowance for rounding is left one solve later.
constexpr PetscReal fading = 0.9;

} // namespace

void Balance::clear()
{
  norm_.makePlain();
  unsized_.clear();
  rounding_ = 0;
  looseness_ = 1;
}

PetscErrorCode Balance::beginSolve(const Scales &scales, Vec firstResidual, PetscReal &overlap)
{
  ConstEntries now;
  PetscCall(now.borrow(firstResidual));
  overlap = 1;
  first_.resize(now.size());
  if (scales.rowsKnown()) {
    PetscReal product = 0, square = 0;
    for (PetscInt i = 0; i < now.size(); ++i) {
      const PetscReal row = std::max({scales.rows()[i], PetscAbsScalar(now[i]), PetscAbsScalar(first_[i])});
      const PetscReal weight = row > 1 / PETSC_MAX_REAL ? 1 / row : 0;
      product += PetscRealPart(weight * now[i] * PetscConj(weight * first_[i]));
      square += squareOf(weight * first_[i]);
    }
    std::array<PetscReal, 2> sums{product, square};
    PetscCall(combineOverRanks(commOf(firstResidual), MPIU_SUM, sums.data(), sums.size()));
    if (sums[1] > 0) overlap = sums[0] / sums[1];
  }
  for (PetscInt i = 0; i < now.size(); ++i) first_[i] = now[i];
  looseness_ = std::max<PetscReal>(1, fading * looseness_);
  return PETSC_SUCCESS;
}

PetscErrorCode Balance::update(const Scales &scales, Vec residual, Demand demand)
{
  if (!scales.rowsKnown()) return PETSC_SUCCESS;
  ConstEntries now;
  PetscCall(now.borrow(residual));
  const Reals &noise = scales.rounding();
  Reals &rows = wanted_;
  PetscReal first = 0, rounding = 0;
  rows.resize(now.size());
  unsized_.clear();
  for (PetscInt i = 0; i < now.size(); ++i) {
    rows[i] = std::max({scales.rows()[i], PetscAbsScalar(first_[i]), PetscAbsScalar(now[i])});
    if (rows[i] > 0) first += squareOf(first_[i] / rows[i]);
    else unsized_.push_back(i);
    rounding += noise[i] * noise[i];
  }
  std::array<PetscReal, 2> sums{first, rounding};
  PetscCall(combineOverRanks(commOf(residual), MPIU_SUM, sums.data(), sums.size()));
  rounding_ = PetscSqrtReal(sums[1]);

  // The rounding errors of all rows add up.
  const PetscReal share = margin * demand.reduction * PetscSqrtReal(sums[0]);
  const PetscReal spread = 2 * PetscSqrtReal(static_cast<PetscReal>(valueOf(VecGetSize, residual)));
  for (PetscInt i = 0; i < now.size(); ++i) {
    const PetscReal tolerance = looseness_ * std::max(share * rows[i], spread * noise[i]);
    const bool overlooked = rows[i] > 0 && tolerance < demand.residual;
    wanted_[i] = overlooked ? std::min(demand.residual / tolerance, Norm::largestWeight) : 1;
  }
  return norm_.follow(commOf(residual), wanted_, rise, fall);
}

PetscErrorCode Balance::overlooks(Vec residual, bool &result) const
{
  ConstEntries now;
  PetscCall(now.borrow(residual));
  PetscReal found = std::any_of(unsized_.begin(), unsized_.end(), [&](PetscInt i) { return now[i] != PetscScalar(0); });
  PetscCall(combineOverRanks(commOf(residual), MPIU_MAX, &found, 1));
  result = found > 0;
  return PETSC_SUCCESS;
}

PetscErrorCode Balance::subtractFirst(Vec vector) const
{
  Entries entries;
  PetscCall(entries.borrow(vector));
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] -= first_[i];
  return PETSC_SUCCESS;
}

void Balance::expectRounding(PetscReal excess)
{
  looseness_ *= std::max<PetscReal>(1, fall * excess);
}

} // namespace newtonpod
