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

// The weights of the norm change only once they are off by this factor, since that costs a pass over Q for each column.
constexpr PetscReal slack = 30;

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
  norm_.makePlain();
  length_ = length;
  return length ? factor_.create(model, firstColumns) : PETSC_SUCCESS;
}

void Window::setCutoff(PetscReal cutoff)
{
  if (cutoff != cutoff_) changed();
  cutoff_ = cutoff;
}

void Window::changed()
{
  modesCurrent_ = false;
  plainCopy_.reset();
}

void Window::clear()
{
  snapshots_.clear();
  columns_ = 0;
  rotation_ = {};
  changed();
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
  Coefficients coefficients;
  PetscCall(factor_.setColumn(columns_, snapshot));
  PetscCall(takeColumn(coefficients));
  add(std::move(coefficients));
  if (added) *added = true;
  return PETSC_SUCCESS;
}

// Makes the vector that stands after the last column a column too, unless the others span it. `coefficients` then
// gives it in terms of Q.
PetscErrorCode Window::takeColumn(Coefficients &coefficients)
{
  PetscCall(factor_.orthogonalize(columns_, norm_, coefficients));
  const PetscReal remainder = PetscRealPart(coefficients.back());
  if (remainder > noise * normOf(coefficients)) return BVScaleColumn(factor_.bv(), columns_++, 1 / remainder);
  coefficients.pop_back();
  return PETSC_SUCCESS;
}

PetscErrorCode Window::weigh(const Reals &weights)
{
  if (length_ == 0) return PETSC_SUCCESS;
  const std::size_t version = norm_.version();
  PetscCall(norm_.follow(factor_.comm(), weights, slack, slack));
  return norm_.version() == version ? PETSC_SUCCESS : orthonormalize();
}

// Q = Q' T by Gram and Schmidt, and R' = T R.
PetscErrorCode Window::orthonormalize()
{
  const LoggedEvent event(events.rotate);
  const PetscInt count = std::exchange(columns_, 0);
  SmallMatrix change(count, count);
  for (PetscInt j = 0; j < count; ++j) {
    Coefficients coefficients;
    if (j != columns_) PetscCall(BVCopyColumn(factor_.bv(), j, columns_));
    PetscCall(takeColumn(coefficients));
    std::copy(coefficients.begin(), coefficients.end(), change.column(j));
  }
  change = change.resized(columns_, count);
  for (Coefficients &snapshot : snapshots_) snapshot = change.times(snapshot);
  rotation_ = {};
  changed();
  epoch_ += 2; // no rotation leads from the last epoch to this one
  return PETSC_SUCCESS;
}

void Window::add(Coefficients snapshot)
{
  snapshots_.push_front(std::move(snapshot));
  if (snapshots() > length_) snapshots_.pop_back();
  changed();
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
  changed();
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

PetscErrorCode Window::inPlainNorm(Window *&result)
{
  result = this;
  if (norm_.plain()) return PETSC_SUCCESS;
  if (!plainCopy_) {
    auto copy = std::make_unique<Window>();
    copy->cutoff_ = cutoff_;
    copy->columns_ = columns_;
    copy->snapshots_ = snapshots_;
    PetscCall(copy->factor_.copy(factor_));
    PetscCall(copy->orthonormalize());
    plainCopy_ = std::move(copy);
  }
  result = plainCopy_.get();
  return PETSC_SUCCESS;
}

PetscErrorCode Window::countModes(PetscInt *count)
{
  const Modes *all = nullptr;
  Window *plain = nullptr;
  PetscCheck(count, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  PetscCall(inPlainNorm(plain));
  PetscCall(plain->modes(all));
  *count = lengthOf(all->values);
  return PETSC_SUCCESS;
}

PetscErrorCode Window::mode(PetscInt index, PetscReal *value, Vec vector)
{
  const Modes *all = nullptr;
  Window *plain = nullptr;
  PetscCall(inPlainNorm(plain));
  if (plain != this) return plain->mode(index, value, vector);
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
