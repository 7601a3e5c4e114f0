// What a Krylov iteration and a new preconditioner cost, without a clock, so that all ranks and all runs decide alike.
//
// The unit is the time of one flop in a sparse product. PETSc's own preconditioners log their flops. External packages
// log none, or wrong ones, so their cost comes from the size of the problem and from measured constants.
#pragma once

#include "host/ksp.hpp"

#include <algorithm>

namespace newtonpod
{

// On an average rank.
struct Cost {
  double unknowns = 0;
  double product = 0;   // with the operator
  double assembled = 0; // a product with the preconditioner's matrix
  double jacobian = 0;  // the callback, if nothing but a new preconditioner calls for it
  double apply = 0, build = 0;

  bool known() const { return unknowns > 0; }
  double iteration() const { return product + apply + 20 * unknowns; }
  // A window in one solve: the passes over it, its upkeep, and the inner products of so many new images. Its calls and
  // its small SVD cost the same at any size. Below some hundred unknowns that term shrinks, so iterations still fall.
  double window(double columns, double images) const
  {
    return std::min(6e4, 100 * unknowns) + (5.5 + images / 4) * columns * unknowns;
  }
};

// Whether a product with the operator is a difference quotient, and so a residual.
bool isMatrixFree(const LinearSystem &system);

// Adds the flops that `work` logs on this rank to `flops`.
PetscErrorCode countFlops(double &flops, const Work &work);

// Collective. `pc` is set up for `system`, and logged `buildFlops` for that on this rank, or 0 if nobody counted. It is
// applied once.
PetscErrorCode measureCost(const LinearSystem &system, PC pc, double buildFlops, Cost &cost);

// Collective. The cost of an iteration alone, from the flops that one has `logged` on this rank. It applies nothing,
// and errs on the low side.
PetscErrorCode inferCost(const LinearSystem &system, double logged, Cost &cost);

// Collective. Replaces each of `count` values by its mean over the ranks.
PetscErrorCode averageOverRanks(MPI_Comm comm, double *values, int count);

// The powers of ten in a reduction of the residual.
PetscReal digitsOf(PetscReal reduction);

} // namespace newtonpod
