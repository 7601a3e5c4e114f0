// A rolling window of snapshots, held as X = Q R: a tall orthonormal factor Q, and small coefficients R.
//
// A snapshot adds at most one column to Q. The POD of X is that of R. Q has a few spare columns, and only when they run
// out is it rotated onto the POD modes of the snapshots still in the window. Between two rotations Q therefore spans
// the window and a few directions that have left it.
//
// Q is orthonormal in the window's norm. That may give small unknowns more weight, which they would otherwise lose to
// the rounding errors of large ones.
//
// Memory is taken as the snapshots come, when the host has shown what it needs itself. If there is too little, the
// window is shorter or stays empty, on all ranks alike.
#pragma once

#include "basis/pod.hpp"
#include "basis/tall.hpp"

#include <deque>
#include <memory>

namespace newtonpod
{

class Window
{
public:
  explicit Window(PetscInt spareColumns = 2) : spare_(spareColumns) {}

  // Gets ready for `length` snapshots laid out like `model`. A new layout or a shorter length empties the window.
  PetscErrorCode prepare(Vec model, PetscInt length);
  void setCutoff(PetscReal cutoff);
  // Whether a rotation may drop the modes below the cutoff for good. If not, the snapshots stay exact.
  void setTruncation(bool truncates) { truncates_ = truncates; }
  void clear();
  // Lets the norm follow these weights.
  PetscErrorCode weigh(const Reals &weights);
  const Norm &norm() const { return norm_; }

  // Gets the first columns, unless it has them. `usable` is false if the window cannot hold a snapshot.
  PetscErrorCode open(bool &usable);
  // Adds the newest snapshot. It is left out if it is not finite or there is no memory, and `added` tells.
  PetscErrorCode add(Vec snapshot, bool *added = nullptr);
  // Adds the newest snapshot, which is Q times these coefficients. No work of size n is done.
  void add(Coefficients snapshot);

  // As asked for.
  PetscInt length() const { return length_; }
  // The most snapshots that it holds, which a lack of memory may have lowered.
  PetscInt limit() const { return limit_; }
  PetscInt snapshots() const { return lengthOf(snapshots_); }
  // The coefficients of a snapshot; age 0 is the newest.
  const Coefficients &snapshot(PetscInt age) const { return snapshots_[age]; }

  const Tall &factor() const { return factor_; }
  PetscInt columns() const { return columns_; }

  // Changes whenever columns of Q do, other than by the addition of one.
  std::size_t epoch() const { return epoch_; }
  // The rotation that began this epoch. It is empty if the epoch began with an empty window.
  const SmallMatrix &lastRotation() const { return rotation_; }

  // The POD of the window, with the modes as coefficients of Q.
  PetscErrorCode modes(const Modes *&result);
  // The next two give the user the POD in the plain inner product, whatever the window's own is.
  PetscErrorCode countModes(PetscInt *count);
  // One mode as a full vector. Either result may be null.
  PetscErrorCode mode(PetscInt index, PetscReal *value, Vec vector);

private:
  SmallMatrix coefficients() const;
  PetscErrorCode compress();
  PetscErrorCode grow(PetscInt wanted);
  PetscErrorCode takeColumn(Overlap overlap, Coefficients &coefficients);
  PetscErrorCode orthonormalize();
  PetscErrorCode inPlainNorm(Window *&result);
  void changed();

  Tall factor_;
  PetscInt spare_, length_ = 0, limit_ = 0, columns_ = 0;
  PetscReal cutoff_ = 0;
  std::deque<Coefficients> snapshots_;
  std::size_t epoch_ = 0;
  SmallMatrix rotation_;
  Norm norm_;
  std::unique_ptr<Window> plainCopy_;
  Pod pod_;
  Modes modes_;
  bool modesCurrent_ = false, truncates_ = true;
};

} // namespace newtonpod
