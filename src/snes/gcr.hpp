// Truncated GCR that keeps its residual orthogonal to the images of the subspace, as GCRO does:
// E. de Sturler, Nested Krylov methods based on GCR, J. Comput. Appl. Math. 67 (1996).
//
// It stands in for the method of the SNES's KSP during one KSPSolve(), so that the preconditioner, hooks, monitors and
// logs remain that KSP's. It gives an old factorisation under `preonly` the Krylov method that it needs. In solves of
// a few iterations it also replaces GMRES, which applies the preconditioner once more than it iterates.
#pragma once

#include "projection/projection.hpp"

namespace newtonpod::snes
{

// An approximate solution of J y = F.
struct LinearStep {
  Coefficients weights; // the part of y in the subspace
  Vec y, residual;      // residual = F - J y
  PetscReal residualNorm;
};

class Gcr
{
public:
  // On entry `step` has only its part in the subspace. On return it has all of y.
  PetscErrorCode solve(KSP ksp, Vec rhs, const Projection &subspace, PetscReal goal, LinearStep &step);

private:
  struct Direction {
    OwnedVec z, image; // image = J (z + Q weights)
    Coefficients weights;
    PetscReal square = 0; // of the image's norm
  };

  static PetscErrorCode of(KSP ksp, Gcr *&gcr);
  static PetscErrorCode buildSolution(KSP ksp, Vec into, Vec *result);
  PetscErrorCode run(KSP ksp);
  PetscErrorCode newDirection(KSP ksp, Direction *&result);

  std::vector<Direction> directions_;
  OwnedVec solution_; // only for a monitor that asks for it
  const Projection *subspace_ = nullptr;
  LinearStep *step_ = nullptr;
  PetscReal goal_ = 0;
  bool stagnant_ = false;
};

} // namespace newtonpod::snes
