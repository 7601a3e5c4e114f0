#include "scale/scales.hpp"

#include "host/matrix.hpp"
#include "scale/dice.hpp"
#include "scale/labels.hpp"
#include "scale/norm.hpp"

#include <algorithm>
#include <array>

namespace newtonpod
{
namespace
{

// In judging an error, this share of its values stands in for the movement of a group at rest.
constexpr PetscReal judgedShare = 0.05;
// The rows are measured again once a size or a diagonal entry has changed by this factor.
constexpr PetscReal drift = 3;
// A group is not blown up beyond this share of its reach, since it may be nothing but noise.
constexpr PetscReal faintestShare = 1e-3;

bool drifted(PetscReal now, PetscReal then)
{
  return now > drift * then || then > drift * now;
}

} // namespace

PetscErrorCode Scales::beginSolve(Vec model)
{
  const PetscInt *ranges = nullptr;
  PetscMPIInt ranks = 0;
  PetscCallMPI(MPI_Comm_size(commOf(model), &ranks));
  PetscCall(VecGetOwnershipRanges(model, &ranges));
  if (!std::equal(ranges_.begin(), ranges_.end(), ranges, ranges + ranks + 1)) {
    *this = Scales();
    ranges_.assign(ranges, ranges + ranks + 1);
    PetscCall(VecGetOwnershipRange(model, &first_, nullptr));
    PetscCall(VecGetLocalSize(model, &length_));
    pinned_.resize(length_);
  }
  comm_ = commOf(model);
  sizes_.beginSolve();
  return PETSC_SUCCESS;
}

void Scales::endSolve()
{
  sizes_.endSolve();
  rowsCurrent_ = rowsCurrent_ && rowsOutlast_;
  ++solves_;
}

// Ties come and go with the solution, so the groups are found again, ever more rarely.
PetscErrorCode Scales::regroup(Mat matrix, Vec x)
{
  PetscCall(sizes_.regroup(matrix, x));
  measuredWith_.assign(sizes_.groups().count(), 0);
  reach_ = measuredWith_;
  if (solves_ >= nextGrouping_) nextGrouping_ = solves_ < PETSC_MAX_INT / 16 ? 8 * (solves_ + 1) : PETSC_MAX_INT;
  groupsFixed_ = hasFixedLabels(x);
  rowsCurrent_ = inDoubt_ = false;
  return PETSC_SUCCESS;
}

PetscErrorCode Scales::observe(Mat matrix, Vec x, Vec guess, bool *flag)
{
  if (solves_ >= nextGrouping_ && (matrix || solves_ == 0)) PetscCall(regroup(matrix, x));
  PetscCall(sizes_.observe(x, guess, pinned_));

  enum { moving, drifting, driftingNext, positive, apart, laps, fall, size, value, flagged, count };
  std::array<PetscReal, count> anywhere{};
  anywhere[flagged] = flag && *flag;
  anywhere[apart] = sizes_.comesApart() && !groupsFixed_;
  for (std::size_t group = 0; group < measuredWith_.size(); ++group) {
    const Sizes::Record &now = sizes_.records()[group];
    if (now.movement > 0) anywhere[moving] = 1;
    if (drifted(now.size(), measuredWith_[group])) anywhere[drifting] = 1;
    if (drifted(sizes_.outlook()[group].size(), measuredWith_[group])) anywhere[driftingNext] = 1;
    anywhere[size] = std::max(anywhere[size], now.size());
    anywhere[value] = std::max(anywhere[value], now.magnitude);
    if (!now.negative) anywhere[positive] = 1;
    if (!(now.peak > faintestShare * reach_[group])) continue;
    anywhere[laps] = std::max(anywhere[laps], now.laps);
    anywhere[fall] = std::max(anywhere[fall], now.fall);
  }
  PetscCall(combineOverRanks(comm_, MPIU_MAX, anywhere.data(), anywhere.size()));
  known_ = anywhere[moving] > 0;
  rowsCurrent_ = rowsCurrent_ && anywhere[drifting] == 0;
  rowsOutlast_ = anywhere[driftingNext] == 0;
  anyPositive_ = anywhere[positive] > 0;
  inDoubt_ = anywhere[apart] > 0;
  largestSize_ = anywhere[size];
  largestValue_ = anywhere[value];
  if (flag) *flag = anywhere[flagged] > 0;
  laps_ = anywhere[laps];
  fall_ = std::max<PetscReal>(1, anywhere[fall]);
  return PETSC_SUCCESS;
}

// Leaves it empty if the matrix does not tell.
PetscErrorCode Scales::readDiagonal(const Probe &probe, Reals &diagonal) const
{
  ConstEntries entries;
  diagonal.clear();
  if (!host::isStored(probe.matrix)) return PETSC_SUCCESS;
  PetscCall(MatGetDiagonal(probe.matrix, probe.residual));
  PetscCall(entries.borrow(probe.residual));
  diagonal.resize(length_);
  for (PetscInt i = 0; i < length_; ++i) diagonal[i] = PetscAbsScalar(entries[i]);
  return PETSC_SUCCESS;
}

PetscErrorCode Scales::matrixChanged(const Probe &probe)
{
  if (!rowsCurrent_) return PETSC_SUCCESS;
  Reals diagonal;
  PetscCall(readDiagonal(probe, diagonal));
  // A product with a difference quotient costs a residual, so that kind waits until a size has drifted.
  bool stale =
      diagonal.size() != diagonal_.size() || (diagonal.empty() && length_ > 0 && !hasType(probe.matrix, MATMFFD));
  for (std::size_t i = 0; i < diagonal.size() && !stale; ++i) stale = drifted(diagonal[i], diagonal_[i]);
  PetscCall(onAnyRank(comm_, stale));
  rowsCurrent_ = !stale;
  return PETSC_SUCCESS;
}

// Raises `largest` to the product of the matrix with `sizes` under random signs.
PetscErrorCode Scales::addProduct(const Probe &probe, Reals &sizes, PetscInt draw, Reals &largest) const
{
  {
    Entries in;
    PetscCall(in.borrow(probe.solution));
    for (PetscInt i = 0; i < length_; ++i) in[i] = sizes[i] * randomFactor(first_ + i, draw);
  }
  PetscCall((probe.transposed ? MatMultTranspose : MatMult)(probe.matrix, probe.solution, probe.residual));
  ConstEntries out;
  PetscCall(out.borrow(probe.residual));
  for (PetscInt i = 0; i < length_; ++i) largest[i] = std::max(largest[i], PetscAbsScalar(out[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode Scales::measureRows(const Probe &probe, Vec x)
{
  Reals sizes(length_);
  // The diagonal term keeps a row from looking small where the random terms happen to cancel.
  const auto estimate = [&](std::initializer_list<PetscInt> draws, Reals &result) -> PetscErrorCode {
    result.assign(length_, 0);
    for (std::size_t i = 0; i < diagonal_.size(); ++i) result[i] = diagonal_[i] * sizes[i];
    for (const PetscInt draw : draws) PetscCall(addProduct(probe, sizes, draw, result));
    return PETSC_SUCCESS;
  };
  PetscCall(readDiagonal(probe, diagonal_));
  for (std::size_t group = 0; group < sizes_.groups().count(); ++group)
    measuredWith_[group] = sizes_.records()[group].size();
  for (PetscInt i = 0; i < length_; ++i) sizes[i] = measuredWith_[sizes_.groups().of(i)];
  PetscCall(estimate({0, 1}, rows_));
  {
    ConstEntries values;
    PetscCall(values.borrow(x));
    for (PetscInt i = 0; i < length_; ++i) sizes[i] = PETSC_MACHINE_EPSILON * PetscAbsScalar(values[i]);
  }
  PetscCall(estimate({2}, rounding_));

  reach_.assign(sizes_.groups().count(), 0);
  for (std::size_t i = 0; i < diagonal_.size(); ++i) {
    PetscReal &reach = reach_[sizes_.groups().of(static_cast<PetscInt>(i))];
    if (diagonal_[i] > 0 && rows_[i] > reach * diagonal_[i]) reach = rows_[i] / diagonal_[i];
  }
  rowsKnown_ = rowsCurrent_ = true;
  ++measurements_;
  return sizes_.groups().shareLargest({&reach_});
}

PetscErrorCode Scales::balanceUnknowns(Reals &weights) const
{
  const PetscReal largest = largestSize_;
  Reals ofGroups(sizes_.groups().count());
  for (std::size_t group = 0; group < sizes_.groups().count(); ++group) {
    const PetscReal size = std::max(sizes_.records()[group].size(), faintestShare * reach_[group]);
    ofGroups[group] = size > 0 ? std::clamp<PetscReal>(largest / size, 1, Norm::largestWeight) : 1;
  }
  weights.resize(length_);
  for (PetscInt i = 0; i < length_; ++i) weights[i] = ofGroups[sizes_.groups().of(i)];
  return PETSC_SUCCESS;
}

PetscErrorCode Scales::relativeSize(Vec error, PetscReal resolution, PetscReal &size) const
{
  ConstEntries entries;
  const PetscReal largest = largestValue_;
  PetscCall(entries.borrow(error));
  size = 0;
  for (PetscInt i = 0; i < length_; ++i) {
    const PetscInt group = sizes_.groups().of(i);
    const PetscReal scale = std::max(sizes_.of(i).movement, judgedShare * sizes_.of(i).magnitude);
    if (scale > resolution * reach_[group] && scale * Norm::largestWeight * resolution > largest)
      size = std::max(size, PetscAbsScalar(entries[i]) / scale);
  }
  return combineOverRanks(comm_, MPIU_MAX, &size, 1);
}

} // namespace newtonpod
