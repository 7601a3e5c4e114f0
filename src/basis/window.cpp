#include "basis/window.hpp"

#include "support/package.hpp"
#include "support/room.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

// The other columns are allocated once these are used, by when a solver has settled on the length.
constexpr PetscInt firstColumns = 2;

// What is left of a snapshot after orthogonalisation is rounding error if it is below this fraction of it.
constexpr PetscReal noise = 2 * PETSC_MACHINE_EPSILON;

// A pass of Gram and Schmidt is repeated if it leaves less than this share of the squared length, but twice at most.
constexpr PetscReal soundShare = 0.5;
constexpr int mostPasses = 3;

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
  const bool grows = same && length > length_;
  length_ = limit_ = length;
  if (grows) return PETSC_SUCCESS;
  clear();
  factor_ = Tall();
  norm_.makePlain();
  return length ? factor_.create(model, 0) : PETSC_SUCCESS;
}

// Gives Q the `wanted` columns, or as many as leave room for their images too. With fewer, the window is shorter.
PetscErrorCode Window::grow(PetscInt wanted)
{
  const PetscInt countable = std::min(wanted, factor_.mostColumns());
  PetscInt vectors = claimBlasBuffer(factor_.shape()) ? 2 * countable : 0;
  PetscCall(limitToRoom(factor_.shape(), vectors));
  if (vectors / 2 > factor_.capacity()) PetscCall(factor_.grow(vectors / 2));

  const PetscInt capacity = factor_.capacity();
  limit_ = capacity == wanted ? length_ : std::min(length_, std::max(capacity - spare_, (capacity + 1) / 2));
  if (limit_ == length_) return PETSC_SUCCESS;
  const std::string result =
      limit_ ? "the window holds " + std::to_string(limit_) + " of " + std::to_string(length_) + " snapshots"
             : "the window stays empty";
  return noteShortage(factor_.comm(), result, capacity == countable ? shortOfIndices : shortOfMemory);
}

PetscErrorCode Window::open(bool &usable)
{
  if (length_ > 0 && factor_.capacity() == 0) PetscCall(grow(firstColumns));
  usable = factor_.capacity() > 0;
  return PETSC_SUCCESS;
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
  bool usable = false;
  if (added) *added = false;
  PetscCall(open(usable));
  if (!usable) return PETSC_SUCCESS;

  // The first pass of Gram and Schmidt also tells whether the snapshot is finite, before an older one makes way for it.
  const LoggedEvent event(events.insert);
  Overlap overlap;
  PetscCall(factor_.overlap(columns_, snapshot, norm_, overlap));
  if (PetscIsInfOrNanReal(overlap.square)) return PETSC_SUCCESS;
  if (columns_ == factor_.capacity() && columns_ < length_ + spare_) PetscCall(grow(length_ + spare_));
  while (snapshots() >= limit_) snapshots_.pop_back();
  if (columns_ == factor_.capacity()) {
    PetscCall(compress());
    overlap.products = rotation_.adjointTimes(overlap.products);
  }

  Coefficients coefficients;
  PetscCall(factor_.setColumn(columns_, snapshot));
  PetscCall(takeColumn(std::move(overlap), coefficients));
  add(std::move(coefficients));
  if (added) *added = true;
  return PETSC_SUCCESS;
}

// Makes the vector that stands after the last column a column too, unless the others span it. `overlap` is its own with
// them, and `coefficients` then gives it in terms of Q. This is classical Gram-Schmidt, with one reduction in each
// pass.
PetscErrorCode Window::takeColumn(Overlap overlap, Coefficients &coefficients)
{
  const PetscReal negligible = noise * noise * overlap.square;
  for (int pass = 1;; ++pass) {
    PetscCall(factor_.subtractEarlier(overlap.products));
    addScaled(coefficients, 1, overlap.products);
    const PetscReal left = overlap.square - PetscSqr(normOf(overlap.products));
    if (left > soundShare * overlap.square && left > negligible) {
      coefficients.push_back(PetscSqrtReal(left));
      return BVScaleColumn(factor_.bv(), columns_++, 1 / PetscSqrtReal(left));
    }
    if (pass == mostPasses || overlap.square <= negligible) return PETSC_SUCCESS;
    PetscCall(factor_.overlap(columns_, norm_, overlap));
  }
}

PetscErrorCode Window::weigh(const Reals &weights)
{
  bool usable = false;
  PetscCall(open(usable));
  if (!usable) return PETSC_SUCCESS;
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
    Overlap overlap;
    Coefficients coefficients;
    if (j != columns_) PetscCall(BVCopyColumn(factor_.bv(), j, columns_));
    PetscCall(factor_.overlap(columns_, norm_, overlap));
    PetscCall(takeColumn(std::move(overlap), coefficients));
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
  if (snapshots() > limit_) snapshots_.pop_back();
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
  PetscCall(pod_.compute(factor_.comm(), coefficients(), truncates_ ? cutoff_ : std::min(cutoff_, noise), kept));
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
  modes_ = {};
  if (columns_ > 0) PetscCall(pod_.compute(factor_.comm(), coefficients(), cutoff_, modes_));
  modesCurrent_ = true;
  return PETSC_SUCCESS;
}

PetscErrorCode Window::inPlainNorm(Window *&result)
{
  result = this;
  if (norm_.plain()) return PETSC_SUCCESS;
  if (!plainCopy_) {
    PetscInt vectors = factor_.capacity();
    PetscCall(limitToRoom(factor_.shape(), vectors, 0));
    PetscCheck(vectors == factor_.capacity(), factor_.comm(), PETSC_ERR_MEM,
               "There is no memory for a copy of the basis");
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
  bool same = true;
  if (vector && factor_.shape()) PetscCall(factor_.matches(vector, same));
  PetscCheck(same, factor_.comm(), PETSC_ERR_ARG_INCOMP,
             "The vector is not laid out like the snapshots, or not on their communicator");
  const Modes *all = nullptr;
  Window *plain = nullptr;
  PetscCall(inPlainNorm(plain));
  PetscCall(plain->modes(all));
  PetscCheck(index >= 0 && index < lengthOf(all->values), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "There is no basis vector %" PetscInt_FMT ": the basis has %" PetscInt_FMT ", numbered from 0", index,
             lengthOf(all->values));
  if (value) *value = all->values[index];
  if (!vector) return PETSC_SUCCESS;
  return plain->factor_.combine(1, {all->vectors.column(index), all->vectors.column(index + 1)}, 0, vector);
}

} // namespace newtonpod
