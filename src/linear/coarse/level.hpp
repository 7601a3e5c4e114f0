// A coarse correction before a one-level preconditioner M. With Q = P (P^T A P)^-1 P^T, it applies
//
//   z = Q r + M^-1 (I - A Q) r,              or, for a method that needs symmetry,
//   z = Q r + (I - Q A) M^-1 (I - A Q) r.
//
// These are A-DEF1 and BNN in J. M. Tang, R. Nabben, C. Vuik and Y. A. Erlangga, J. Sci. Comput. 39 (2009).
//
// Each rank factorises the whole coarse matrix while that is small and cheap. Otherwise the coarse matrix gets ILU on
// each rank, and a level of its own.
#pragma once

#include "linear/coarse/factors.hpp"
#include "linear/coarse/galerkin.hpp"

#include <memory>

namespace newtonpod::coarse
{

class Level
{
public:
  // On an average rank.
  struct Flops {
    double update = 0, apply = 0;
  };

  // Cuts the patches and fills the coarse matrix. `result` is null if the matrix has no patches to speak of.
  static PetscErrorCode create(Mat matrix, std::unique_ptr<Level> &result);
  // Takes new values from a matrix that has kept its nonzero pattern.
  PetscErrorCode update(Mat matrix);
  PetscErrorCode apply(const Application &smoother, bool symmetric, Vec r, Vec z);

  Flops cost(bool symmetric) const;
  // The coarse unknowns on all ranks together.
  PetscInt size() const { return size_; }
  // The levels from this one down.
  PetscInt depth() const { return 1 + (next_ ? next_->depth() : 0); }

private:
  static PetscErrorCode create(Mat matrix, PetscInt patchNodes, double budget, std::unique_ptr<Level> &result);
  PetscErrorCode chooseSolver(double budget);
  PetscErrorCode solveCoarse(bool symmetric, Vec solution);

  Galerkin galerkin_;
  PetscInt size_ = 0;
  Factors solver_; // of the coarse matrix; its smoother if there is a next level
  std::unique_ptr<Level> next_;
  OwnedVec rhs_, first_, second_, remainder_;
  Flops products_, solverCost_;
};

} // namespace newtonpod::coarse
