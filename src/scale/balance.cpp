#include "scale/balance.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace newtonpod
{
namespace
{

constexpr PetscReal margin = 5;
// A weight may lag this far below what is wanted, and this far above.
constexpr PetscReal rise = 3, fall = 5;
// The weights are not worked out again until what they rest on has changed by this factor.
constexpr PetscReal tolerated = 1.4;
// Keeps a divisor from being zero.
constexpr PetscReal tiny = std::numeric_limits<PetscReal>::min();
// How much of an allowance for rounding is left one solve later.
constexpr PetscReal fading = 0.9;

} // namespace

void Balance::clear()
{
  norm_.makePlain();
  unsized_.clear();
  basis_ = {};
  rounding_ = 0;
  looseness_ = 1;
  outOfReach_ = false;
}

PetscErrorCode Balance::beginSolve(const Scales &scales, Vec firstResidual, PetscReal &overlap)
{
  ConstEntries now;
  PetscCall(now.borrow(firstResidual));
  overlap = 1;
  first_.resize(now.size());
  if (scales.rowsKnown()) {
    const PetscReal *rows = scales.rows().data();
    std::array<PetscReal, 3> sums = sumsOver<3>(now.size(), [&](PetscInt i) {
      const PetscReal larger = std::max(PetscAbsScalar(now[i]), PetscAbsScalar(first_[i]));
      const PetscReal weight = scales.pinned()[i] ? 0 : 1 / (std::max(rows[i], larger) + tiny);
      const PetscScalar present = weight * now[i], last = weight * first_[i];
      return std::array<PetscReal, 3>{PetscRealPart(present * PetscConj(last)), squareOf(last), squareOf(present)};
    });
    PetscCall(combineOverRanks(commOf(firstResidual), MPIU_SUM, sums.data(), sums.size()));
    if (sums[1] > 0) overlap = sums[0] / sums[1];
    firstLength_ = PetscSqrtReal(sums[2]);
  }
  for (PetscInt i = 0; i < now.size(); ++i) first_[i] = now[i];
  looseness_ = std::max<PetscReal>(1, fading * looseness_);
  return PETSC_SUCCESS;
}

bool Balance::serves(const Scales &scales, const Demand &demand) const
{
  const auto near = [](PetscReal a, PetscReal b) { return a <= tolerated * b && b <= tolerated * a; };
  return basis_.measurement == scales.measurements() && near(basis_.aim, demand.residual / looseness_) &&
         near(basis_.share * demand.residual, basis_.aim * looseness_ * demand.reduction * firstLength_);
}

PetscErrorCode Balance::update(const Scales &scales, Vec residual, const Demand &demand)
{
  if (!scales.rowsKnown() || serves(scales, demand)) return PETSC_SUCCESS;
  ConstEntries now;
  PetscCall(now.borrow(residual));
  const Reals &noise = scales.rounding();
  Reals &rows = wanted_;
  rows.resize(now.size());
  for (PetscInt i = 0; i < now.size(); ++i)
    rows[i] = std::max(scales.rows()[i], std::max(PetscAbsScalar(first_[i]), PetscAbsScalar(now[i])));
  unsized_.clear();
  for (PetscInt i = 0; i < now.size(); ++i)
    if (rows[i] == 0 || scales.pinned()[i]) unsized_.push_back(i);
  std::array<PetscReal, 2> sums = sumsOver<2>(now.size(), [&](PetscInt i) {
    return std::array<PetscReal, 2>{scales.pinned()[i] ? 0 : squareOf(first_[i] / (rows[i] + tiny)),
                                    noise[i] * noise[i]};
  });
  PetscCall(combineOverRanks(commOf(residual), MPIU_SUM, sums.data(), sums.size()));
  firstLength_ = PetscSqrtReal(sums[0]);
  rounding_ = PetscSqrtReal(sums[1]);
  basis_ = {scales.measurements(), demand.residual / looseness_, demand.reduction * firstLength_};

  // The rounding errors of all rows add up.
  const PetscReal share = margin * demand.reduction * firstLength_;
  const PetscReal spread = 2 * PetscSqrtReal(static_cast<PetscReal>(valueOf(VecGetSize, residual)));
  Reals errors;
  if (demand.errors && !scales.diagonal().empty()) PetscCall(demand.errors(errors));
  for (PetscInt i = 0; i < now.size(); ++i) {
    const bool capped = !errors.empty() && errors[i] * scales.diagonal()[i] > 0;
    const PetscReal kept = std::min(share * rows[i], capped ? errors[i] * scales.diagonal()[i] : PETSC_MAX_REAL);
    const PetscReal tolerance = looseness_ * std::max(kept, spread * noise[i]);
    wanted_[i] = std::clamp<PetscReal>(demand.residual / (tolerance + tiny), 1, Norm::largestWeight);
  }
  for (const PetscInt i : unsized_) wanted_[i] = 1;
  outOfReach_ = std::find(wanted_.begin(), wanted_.end(), Norm::largestWeight) != wanted_.end();
  PetscCall(onAnyRank(commOf(residual), outOfReach_));
  return norm_.follow(commOf(residual), wanted_, rise, fall);
}

PetscErrorCode Balance::overlooks(Vec residual, bool &result) const
{
  ConstEntries now;
  PetscCall(now.borrow(residual));
  result = std::any_of(unsized_.begin(), unsized_.end(), [&](PetscInt i) { return now[i] != PetscScalar(0); });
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
