// Truncated GCR that keeps its residual orthogonal to the images of the subspace, as GCRO does:
// E. de Sturler, Nested Krylov methods based on GCR, J. Comput. Appl. Math. 67 (1996).
//
// It stands in for the method of the host's KSP during one KSPSolve(), so that the preconditioner, hooks, monitors and
// logs remain that KSP's. It gives an old factorisation under `preonly` the Krylov method that it needs. In solves of
// a few iterations it also replaces GMRES, which applies the preconditioner once more than it iterates.
//
// An iteration makes one reduction. The residual is orthogonal to all that is subtracted from a new image, so the
// length of the step and the new norms follow from products with the image as it comes. Where that would cancel, they
// are measured. The norm that ends a solve always is.
#pragma once

#include "host/ksp.hpp"
#include "projection/projection.hpp"

namespace newtonpod
{

// An approximate solution of J y = F.
struct LinearStep {
  Coefficients weights; // the part of y in the subspace
  Vec y, residual;      // residual = w (F - J y)
  PetscReal residualNorm;
  const Norm &norm; // with the weights w
};

class Gcr : private host::KrylovMethod
{
public:
  // On entry `step` has only its part in the subspace. On return it has all of y. It stops when the residual
  // norm is at `goal`, or after `limit` iterations.
  PetscErrorCode solve(const LinearSystem &system, const Projection &subspace, PetscReal goal, PetscInt limit,
                       LinearStep &step);

private:
  struct Direction {
    OwnedVec z, image; // image = J (z + Q weights)
    Coefficients weights;
    PetscReal square = 0; // of the image's norm
  };

  PetscErrorCode run(KSP ksp, KSPConvergedReason &reason) override;
  PetscErrorCode buildSolution(Vec into, Vec *result) override;
  PetscErrorCode newDirection(KSP ksp, Vec source, Direction &next) const;
  PetscErrorCode orthogonalise(Direction &next, PetscScalar &overlap, PetscReal &residualSquare) const;

  std::vector<Direction> directions_;
  OwnedVec solution_; // only for a monitor that asks for it
  Mat matrix_ = nullptr;
  const Projection *subspace_ = nullptr;
  LinearStep *step_ = nullptr;
  PetscReal goal_ = 0;
  PetscInt iteration_ = 0, limit_ = 0;
};

} // namespace newtonpod
