#include "snes/verify/yardstick.hpp"

#include "scale/groups.hpp"
#include "snes/verify/matrix_copy.hpp"

namespace newtonpod::snes
{
namespace
{

// A value is noise if it is within this multiple of its own error, or below this share of its reach.
constexpr PetscReal noiseMargin = 10;
const PetscReal noiseShare = 100 * PETSC_SQRT_MACHINE_EPSILON; // what the errors of other fields may leave in it
constexpr PetscReal smallestShare = 1e-3;

PetscErrorCode magnitudes(Vec vector, Reals &result)
{
  ConstEntries entries;
  PetscCall(entries.borrow(vector));
  result.resize(entries.size());
  for (PetscInt i = 0; i < entries.size(); ++i) result[i] = PetscAbsScalar(entries[i]);
  return PETSC_SUCCESS;
}

// Replaces each value by the largest of its group.
PetscErrorCode spreadLargest(const Groups &groups, Reals &values)
{
  Reals largest(groups.count());
  const auto group = [&](std::size_t i) { return groups.of(static_cast<PetscInt>(i)); };
  for (std::size_t i = 0; i < values.size(); ++i) largest[group(i)] = std::max(largest[group(i)], values[i]);
  PetscCall(groups.shareLargest({&largest}));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = largest[group(i)];
  return PETSC_SUCCESS;
}

// The largest |a_ij| weights_j in each local row i.
PetscErrorCode largestTerms(Mat matrix, const Reals &weights, Reals &terms)
{
  OwnedMat scaled;
  OwnedVec factors;
  PetscInt first = 0, end = 0;
  PetscCall(MatDuplicate(matrix, MAT_COPY_VALUES, scaled.put()));
  PetscCall(MatCreateVecs(matrix, factors.put(), nullptr));
  {
    Entries entries;
    PetscCall(entries.borrow(factors));
    for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = weights[i];
  }
  PetscCall(MatDiagonalScale(scaled, nullptr, factors));
  PetscCall(MatGetOwnershipRange(scaled, &first, &end));
  terms.assign(end - first, 0);
  for (PetscInt row = first; row < end; ++row) {
    const PetscScalar *values = nullptr;
    PetscInt count = 0;
    PetscCall(MatGetRow(scaled, row, &count, nullptr, &values));
    for (PetscInt k = 0; k < count; ++k) terms[row - first] = std::max(terms[row - first], PetscAbsScalar(values[k]));
    PetscCall(MatRestoreRow(scaled, row, &count, nullptr, &values));
  }
  return PETSC_SUCCESS;
}

void invert(Reals &values)
{
  for (PetscReal &value : values) value = value * PETSC_MAX_REAL > 1 ? 1 / value : 0;
}

// It is 0 for a group that no row with a size depends on.
PetscErrorCode findReach(Mat matrix, const Groups &groups, const Reals &sizes, Reals &reach)
{
  OwnedMat rows, columns;
  Reals terms;
  PetscCall(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, rows.put()));
  PetscCall(MatTranspose(rows, MAT_INITIAL_MATRIX, columns.put()));
  PetscCall(largestTerms(rows, sizes, terms));
  invert(terms);
  PetscCall(largestTerms(columns, terms, reach));
  PetscCall(spreadLargest(groups, reach));
  invert(reach);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode Yardstick::observe(Vec solution)
{
  Reals values;
  PetscCall(magnitudes(solution, values));
  peaks_.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) peaks_[i] = std::max(peaks_[i], values[i]);
  return PETSC_SUCCESS;
}

PetscErrorCode Yardstick::calibrate(host::Snes snes, Vec solution, Vec error)
{
  const LinearSystem system = snes.newtonSystem();
  Mat matrix = storesEntries(system.matrix) ? system.matrix : system.preconditionerMatrix;
  if (!storesEntries(matrix)) matrix = nullptr;
  Groups groups;
  Reals values;
  PetscCall(groups.find(matrix, solution));
  PetscCall(observe(solution));
  PetscCall(magnitudes(solution, values));
  PetscCall(magnitudes(error, errors_));
  sizes_ = peaks_;
  for (Reals *list : {&values, &errors_, &sizes_}) PetscCall(spreadLargest(groups, *list));

  Reals reach(sizes_.size());
  certain_.resize(sizes_.size());
  for (std::size_t i = 0; i < sizes_.size(); ++i)
    if (values[i] > noiseMargin * errors_[i]) certain_[i] = sizes_[i];
  if (matrix) PetscCall(findReach(matrix, groups, certain_, reach));
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    const bool noise = certain_[i] <= noiseShare * reach[i];
    sizes_[i] = noise && reach[i] == 0 ? 0 : std::max(sizes_[i], noise ? reach[i] : smallestShare * reach[i]);
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
