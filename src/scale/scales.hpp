// How large each unknown and each equation is, learnt from the solves themselves. A change of units changes these
// scales with it, so that whatever is measured against them stays the same.
//
//   s_i = how far the group of unknown i has moved in a solve lately, and at least 1e-4 of its largest value
//   d_i = (|J| s)_i, the change in row i when all unknowns move that far
//   r_i = epsilon (|J| |x|)_i, the error that rounding leaves in row i
//
// The products with |J| are estimated by products of J with vectors of random signs, so any matrix will do.
#pragma once

#include "scale/sizes.hpp"

namespace newtonpod
{

// What measuring the rows needs.
struct Probe {
  Mat matrix;             // null if there is none to be read yet
  Vec solution, residual; // scratch vectors like those that the matrix takes and gives
  bool transposed = false;
};

class Scales
{
public:
  // Starts a solve whose unknowns are like `model`. Another layout makes it forget everything.
  PetscErrorCode beginSolve(Vec model);
  // Notes where the solve has got to from `guess`, which may be null for zero.
  // `flag`, if there is one, becomes true on all ranks if it is on any, at no cost.
  PetscErrorCode observe(Mat matrix, Vec x, Vec guess, bool *flag = nullptr);
  // Makes the last observation part of the history.
  void endSolve();
  // Whether any unknown has been seen to move. Until then nothing can be measured.
  bool known() const { return known_; }
  // Whether the groups should be found again, from a new matrix, before they are relied on.
  bool groupsInDoubt() const { return inDoubt_; }
  PetscErrorCode regroup(Mat matrix, Vec x);
  // How many times its own size a group has travelled since the run began, at most.
  PetscReal laps() const { return laps_; }
  // The largest factor by which a positive group has shrunk in the solve that was last observed.
  PetscReal fall() const { return fall_; }
  // The unknowns that their rows hold exactly. They need no size, and whatever moves them is noise.
  std::vector<bool> &pinned() { return pinned_; }
  const std::vector<bool> &pinned() const { return pinned_; }
  bool guardsSigns() const { return anyPositive_; }
  // As Sizes::keepSigns().
  PetscErrorCode keepSigns(Vec x, Vec guess, bool full, Vec y, bool &changed)
  {
    return anyPositive_ ? sizes_.keepSigns(x, guess, full, y, changed) : PETSC_SUCCESS;
  }

  // Notes that the matrix has new entries. The rows stay as measured unless its diagonal has changed much.
  PetscErrorCode matrixChanged(const Probe &probe);
  void forgetRows() { rowsCurrent_ = false; }
  bool rowsCurrent() const { return rowsCurrent_; }
  bool rowsKnown() const { return rowsKnown_; }
  // Finds d and r, at the price of three products.
  PetscErrorCode measureRows(const Probe &probe, Vec x);
  std::size_t measurements() const { return measurements_; }
  const Reals &rows() const { return rows_; }
  // Empty if the matrix does not tell.
  const Reals &diagonal() const { return diagonal_; }
  const Reals &rounding() const { return rounding_; }

  // Weights of at least 1 that make all groups of unknowns about equally large.
  PetscErrorCode balanceUnknowns(Reals &weights) const;
  // The largest entry of `error`, as a share of the movement of its group or of 1/20 of its values, whichever is more.
  // Groups that are below `resolution` times what their rows could tell are left out: they are zero but for noise.
  PetscErrorCode relativeSize(Vec error, PetscReal resolution, PetscReal &size) const;

private:
  PetscErrorCode readDiagonal(const Probe &probe, Reals &diagonal) const;
  PetscErrorCode addProduct(const Probe &probe, Reals &sizes, PetscInt draw, Reals &largest) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::vector<PetscInt> ranges_;
  PetscInt first_ = 0, length_ = 0, solves_ = 0, nextGrouping_ = 0;
  std::size_t measurements_ = 0;
  bool known_ = false, rowsKnown_ = false, rowsCurrent_ = false;
  bool rowsOutlast_ = false; // this solve
  bool groupsFixed_ = false, inDoubt_ = false, anyPositive_ = false;
  PetscReal laps_ = 0, fall_ = 1;
  PetscReal largestSize_ = 0, largestValue_ = 0; // of all groups, as last observed

  Sizes sizes_;
  // For each group.
  Reals measuredWith_; // s, as the rows were measured
  Reals reach_;        // the largest d_i / |a_ii|: how far its rows alone could move it
  // For each row.
  Reals rows_, rounding_, diagonal_;
  std::vector<bool> pinned_;
};

} // namespace newtonpod
