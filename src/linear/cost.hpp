// What a Krylov iteration and a new preconditioner cost, without a clock, so that all ranks and all runs decide alike.
//
// The unit is the time of one flop in a sparse product. PETSc's own preconditioners log their flops. External packages
// log none, or wrong ones, so their cost comes from the size of the problem and from measured constants.
#pragma once

#include "host/ksp.hpp"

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
};

// Whether a product with the operator is a difference quotient, and so a residual.
bool isMatrixFree(const LinearSystem &system);

// Adds the flops that `work` logs on this rank to `flops`.
PetscErrorCode countFlops(double &flops, const Work &work);

// Collective. `pc` is set up for `system`, and logged `buildFlops` for that on this rank, or 0 if nobody counted. It is
// applied once.
PetscErrorCode measureCost(const LinearSystem &system, PC pc, double buildFlops, Cost &cost);

// Collective. Replaces each of `count` values by its mean over the ranks.
PetscErrorCode averageOverRanks(MPI_Comm comm, double *values, int count);

// The powers of ten in a reduction of the residual.
PetscReal digitsOf(PetscReal reduction);

} // namespace newtonpod
