#include "scale/scales.hpp"

#include "scale/norm.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

namespace newtonpod
{
namespace
{

// What is left of a movement one solve later.
constexpr PetscReal fading = 0.8;
// The share of its values that stands in for the movement of a group at rest: in the rows, and in judging an error.
constexpr PetscReal restingShare = 1e-4, judgedShare = 0.05;
// The rows are measured again once a size or a diagonal entry has changed by this factor.
constexpr PetscReal drift = 3;
// A group is not blown up beyond this share of its reach, since it may be nothing but noise.
constexpr PetscReal faintestShare = 1e-3;

bool drifted(PetscReal now, PetscReal then)
{
  return now > drift * then || then > drift * now;
}

// A number of magnitude 0.5 to 1.5 and either sign. It depends on the global index alone, not on the number of ranks.
PetscReal randomFactor(PetscInt index, PetscInt draw)
{
  std::uint64_t bits = (static_cast<std::uint64_t>(index) * 4 + draw + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  const PetscReal share = static_cast<PetscReal>(static_cast<std::int32_t>(bits >> 32U)) / 2147483648.0;
  return share + std::copysign(PetscReal(0.5), share);
}

PetscErrorCode onAnyRank(MPI_Comm comm, bool &flag)
{
  PetscReal value = flag;
  PetscCall(combineOverRanks(comm, MPIU_MAX, &value, 1));
  flag = value > 0;
  return PETSC_SUCCESS;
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
  }
  comm_ = commOf(model);
  movement_ = earlier_;
  return PETSC_SUCCESS;
}

void Scales::endSolve()
{
  earlier_ = movement_;
  for (std::size_t group = 0; group < earlier_.size(); ++group) {
    earlier_[group] *= fading;
    // A field may decay faster than that.
    if (magnitude_[group] > 0) earlier_[group] = std::min(earlier_[group], 2 * magnitude_[group]);
  }
  ++solves_;
}

// Ties come and go with the solution, so the groups are found again, ever more rarely.
PetscErrorCode Scales::regroup(Mat matrix, Vec model)
{
  const Groups before = groups_;
  const Reals moved = earlier_;
  PetscCall(groups_.find(matrix, model));
  earlier_.assign(groups_.count(), 0);
  for (PetscInt i = 0; i < length_ && !moved.empty(); ++i)
    earlier_[groups_.of(i)] = std::max(earlier_[groups_.of(i)], moved[before.of(i)]);
  measuredWith_.assign(groups_.count(), 0);
  reach_.assign(groups_.count(), 0);
  nextGrouping_ = solves_ < PETSC_MAX_INT / 16 ? 8 * (solves_ + 1) : PETSC_MAX_INT;
  rowsCurrent_ = false;
  return PETSC_SUCCESS;
}

PetscReal Scales::sizeOf(std::size_t group) const
{
  return std::max(movement_[group], restingShare * magnitude_[group]);
}

PetscErrorCode Scales::observe(Mat matrix, Vec x, Vec guess)
{
  if (solves_ >= nextGrouping_ && (matrix || solves_ == 0)) PetscCall(regroup(matrix, x));
  movement_ = earlier_;
  magnitude_.assign(groups_.count(), 0);
  ConstEntries now, start;
  PetscCall(now.borrow(x));
  if (guess) PetscCall(start.borrow(guess));
  for (PetscInt i = 0; i < length_; ++i) {
    const PetscInt group = groups_.of(i);
    const PetscScalar before = guess ? start[i] : 0;
    const PetscReal value = std::max(PetscAbsScalar(now[i]), PetscAbsScalar(before));
    const PetscReal moved = PetscAbsScalar(now[i] - before);
    if (moved > movement_[group]) movement_[group] = moved;
    if (value > magnitude_[group]) magnitude_[group] = value;
  }
  PetscCall(groups_.shareLargest({&movement_, &magnitude_}));

  std::array<PetscReal, 2> anywhere{};
  for (std::size_t group = 0; group < groups_.count(); ++group) {
    if (movement_[group] > 0) anywhere[0] = 1;
    if (drifted(sizeOf(group), measuredWith_[group])) anywhere[1] = 1;
  }
  PetscCall(combineOverRanks(comm_, MPIU_MAX, anywhere.data(), anywhere.size()));
  known_ = anywhere[0] > 0;
  rowsCurrent_ = rowsCurrent_ && anywhere[1] == 0;
  return PETSC_SUCCESS;
}

// Leaves it empty if the matrix does not tell.
PetscErrorCode Scales::readDiagonal(const Probe &probe, Reals &diagonal) const
{
  PetscBool tells = PETSC_FALSE;
  ConstEntries entries;
  diagonal.clear();
  PetscCall(PetscObjectBaseTypeCompareAny(asObject(probe.matrix), &tells, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                          MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, ""));
  if (!tells) return PETSC_SUCCESS;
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
  for (std::size_t group = 0; group < groups_.count(); ++group) measuredWith_[group] = sizeOf(group);
  for (PetscInt i = 0; i < length_; ++i) sizes[i] = measuredWith_[groups_.of(i)];
  PetscCall(estimate({0, 1}, rows_));
  {
    ConstEntries values;
    PetscCall(values.borrow(x));
    for (PetscInt i = 0; i < length_; ++i) sizes[i] = PETSC_MACHINE_EPSILON * PetscAbsScalar(values[i]);
  }
  PetscCall(estimate({2}, rounding_));

  reach_.assign(groups_.count(), 0);
  for (std::size_t i = 0; i < diagonal_.size(); ++i) {
    PetscReal &reach = reach_[groups_.of(static_cast<PetscInt>(i))];
    if (diagonal_[i] > 0 && rows_[i] > reach * diagonal_[i]) reach = rows_[i] / diagonal_[i];
  }
  rowsKnown_ = rowsCurrent_ = true;
  ++measurements_;
  return groups_.shareLargest({&reach_});
}

PetscErrorCode Scales::balanceUnknowns(Reals &weights) const
{
  PetscReal largest = 0;
  Reals ofGroups(groups_.count());
  for (std::size_t group = 0; group < groups_.count(); ++group) largest = std::max(largest, sizeOf(group));
  PetscCall(combineOverRanks(comm_, MPIU_MAX, &largest, 1));
  for (std::size_t group = 0; group < groups_.count(); ++group) {
    const PetscReal size = std::max(sizeOf(group), faintestShare * reach_[group]);
    ofGroups[group] = size > 0 ? std::clamp<PetscReal>(largest / size, 1, Norm::largestWeight) : 1;
  }
  weights.resize(length_);
  for (PetscInt i = 0; i < length_; ++i) weights[i] = ofGroups[groups_.of(i)];
  return PETSC_SUCCESS;
}

PetscErrorCode Scales::relativeSize(Vec error, PetscReal resolution, PetscReal &size) const
{
  ConstEntries entries;
  PetscReal largest = 0;
  for (const PetscReal magnitude : magnitude_) largest = std::max(largest, magnitude);
  PetscCall(combineOverRanks(comm_, MPIU_MAX, &largest, 1));
  PetscCall(entries.borrow(error));
  size = 0;
  for (PetscInt i = 0; i < length_; ++i) {
    const PetscInt group = groups_.of(i);
    const PetscReal scale = std::max(movement_[group], judgedShare * magnitude_[group]);
    if (scale > resolution * reach_[group] && scale * Norm::largestWeight * resolution > largest)
      size = std::max(size, PetscAbsScalar(entries[i]) / scale);
  }
  return combineOverRanks(comm_, MPIU_MAX, &size, 1);
}

} // namespace newtonpod
