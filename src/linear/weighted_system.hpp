// w A x = w b with the preconditioner M^-1 / w. Preconditioned from the right, a Krylov method builds the same space
// on it as on A x = b, but minimises and tests the residual in the weighted norm.
#pragma once

#include "host/ksp.hpp"
#include "scale/norm.hpp"

namespace newtonpod
{

class WeightedSystem
{
public:
  // Whether the KSP's method can be run on it.
  static bool suits(KSP ksp);
  // `rhs` has its rows weighted already.
  PetscErrorCode solve(const LinearSystem &system, const Norm &norm, host::KrylovTerms terms, Vec rhs, Vec solution);

private:
  PetscErrorCode createShells(Vec model);
  static PetscErrorCode multiply(Mat shell, Vec in, Vec out);
  static PetscErrorCode precondition(PC shell, Vec in, Vec out);

  Mat matrix_ = nullptr;
  PC preconditioner_ = nullptr;
  const Norm *norm_ = nullptr;
  OwnedVec unweighted_;
  OwnedMat shellMatrix_;
  Owned<PC, PCDestroy> shell_;
};

} // namespace newtonpod
