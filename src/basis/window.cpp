#include "basis/window.hpp"

#include "support/package.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

// The other columns are allocated once these are used, by when a solver has settled on the length.
constexpr PetscInt firstColumns = 2;

// What is left of a snapshot after orthogonalisation is rounding error if it is below this fraction of it.
constexpr PetscReal noise = 2 * PETSC_MACHINE_EPSILON;

} // namespace

PetscErrorCode Window::prepare(Vec model, PetscInt length)
{
  bool same = false;
  PetscInt size = 0;
  PetscCall(VecGetSize(model, &size));
  if (size == 0) length = 0;
  PetscCall(factor_.matches(model, same));
  if (length == length_ && (same || length == 0)) return PETSC_SUCCESS;
  if (same && length > length_) {
    length_ = length;
    return PETSC_SUCCESS;
  }
  clear();
  factor_.destroy();
  length_ = length;
  return length ? factor_.create(model, firstColumns) : PETSC_SUCCESS;
}

void Window::setCutoff(PetscReal cutoff)
{
  if (cutoff != cutoff_) modesCurrent_ = false;
  cutoff_ = cutoff;
}

void Window::clear()
{
  snapshots_.clear();
  columns_ = 0;
  rotation_ = {};
  modesCurrent_ = false;
  ++epoch_;
}

PetscErrorCode Window::add(Vec snapshot, bool *added)
{
  PetscReal norm = 0;
  if (added) *added = false;
  if (length_ == 0) return PETSC_SUCCESS;
  PetscCall(VecNorm(snapshot, NORM_2, &norm));
  if (PetscIsInfOrNanReal(norm)) return PETSC_SUCCESS;
  if (snapshots() == length_) snapshots_.pop_back();
  if (columns_ == length_ + spare_) PetscCall(compress());
  else if (columns_ == factor_.capacity()) PetscCall(factor_.grow(length_ + spare_));

  const LoggedEvent event(events.insert);
  Coefficients coefficients(columns_ + 1);
  PetscReal remainder = 0;
  PetscBool dependent = PETSC_FALSE;
  PetscCall(factor_.setColumn(columns_, snapshot));
  PetscCall(BVSetActiveColumns(factor_.bv(), 0, columns_ + 1));
  PetscCall(BVOrthogonalizeColumn(factor_.bv(), columns_, coefficients.data(), &remainder, &dependent));
  if (dependent || remainder <= noise * norm) {
    coefficients.pop_back();
  } else {
    PetscCall(BVScaleColumn(factor_.bv(), columns_++, 1 / remainder));
    coefficients.back() = remainder;
  }
  add(std::move(coefficients));
  if (added) *added = true;
  return PETSC_SUCCESS;
}

void Window::add(Coefficients snapshot)
{
  snapshots_.push_front(std::move(snapshot));
  if (snapshots() > length_) snapshots_.pop_back();
  modesCurrent_ = false;
}

SmallMatrix Window::coefficients() const
{
  SmallMatrix result(columns_, snapshots());
  for (PetscInt j = 0; j < snapshots(); ++j) std::copy(snapshots_[j].begin(), snapshots_[j].end(), result.column(j));
  return result;
}

PetscErrorCode Window::compress()
{
  Modes kept;
  PetscCall(pod_.compute(coefficients(), truncates_ ? cutoff_ : std::min(cutoff_, noise), kept));
  rotation_ = kept.vectors;
  modesCurrent_ = false;
  PetscCall(factor_.rotate(rotation_));
  for (Coefficients &snapshot : snapshots_) snapshot = rotation_.adjointTimes(snapshot);
  columns_ = rotation_.columns();
  ++epoch_;
  return PETSC_SUCCESS;
}

PetscErrorCode Window::modes(const Modes *&result)
{
  result = &modes_;
  if (modesCurrent_) return PETSC_SUCCESS;
  PetscCall(pod_.compute(coefficients(), cutoff_, modes_));
  modesCurrent_ = true;
  return PETSC_SUCCESS;
}

PetscErrorCode Window::countModes(PetscInt *count)
{
  const Modes *all = nullptr;
  PetscCheck(count, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  PetscCall(modes(all));
  *count = lengthOf(all->values);
  return PETSC_SUCCESS;
}

PetscErrorCode Window::mode(PetscInt index, PetscReal *value, Vec vector)
{
  const Modes *all = nullptr;
  PetscCall(modes(all));
  PetscCheck(index >= 0 && index < lengthOf(all->values), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "There is no basis vector %" PetscInt_FMT ": the basis has %" PetscInt_FMT ", numbered from 0", index,
             lengthOf(all->values));
  if (value) *value = all->values[index];
  if (!vector) return PETSC_SUCCESS;
  bool same = false;
  PetscCall(factor_.matches(vector, same));
  PetscCheck(same, factor_.comm(), PETSC_ERR_ARG_INCOMP, "The vector is not laid out like the snapshots");
  return factor_.combine(1, {all->vectors.column(index), all->vectors.column(index) + columns_}, 0, vector);
}

} // namespace newtonpod
