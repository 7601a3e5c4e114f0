// Which method the inner KSP runs.
//
// -newtonpod_ksp_type decides, and after it the type that the KSP had before it became newtonpod. But -ksp_type
// newtonpod often takes the place of the option that named the method, and preonly means nothing once the user has
// changed the preconditioner too. Then the method is inferred from the preconditioner:
//
//   a factorisation of this very matrix         preonly
//   ICC, or a matrix that is marked as SPD      CG
//   anything else                               GMRES
//
// An inferred method that lets a solve down gives way to GMRES for good.
#pragma once

#include "host/ksp_type.hpp"

namespace newtonpod::ksp
{

class Method
{
public:
  // `ksp` still has its old type in both.
  explicit Method(KSP ksp);
  static KSPType inheritedBy(KSP ksp);

  PetscErrorCode setFromOptions(KSP outer);
  // The user has the inner KSP, and may configure it as it is.
  void handOver() { open_ = open_ && (inferred_ || hadPreonly_); }

  // Infers the method for the current system, if that is left to us.
  PetscErrorCode choose(KSP outer);
  // Looks at the outcome of a solve. If the method is `replaced`, the solve must be repeated.
  PetscErrorCode review(KSP outer, bool &replaced);

private:
  PetscErrorCode solvesDirectly(KSP outer, bool &result) const;
  PetscErrorCode screenResidual(KSP outer, Mat matrix, bool &small);
  PetscErrorCode checkDirectSolve(KSP outer, bool &accurate);
  PetscErrorCode become(KSP outer, KSPType type);

  KSPType current_; // the last that we gave the inner KSP; valid while the choice is open
  bool hadPreonly_; // the host's own method
  bool open_;       // neither the host, the user nor a failure has settled the method
  bool inferred_ = false, readsOptions_ = false;
  MatrixVersion checked_;           // the last factorisation that was found accurate
  OwnedVec weights_, weightedRows_; // y and A^T y, for that matrix
};

} // namespace newtonpod::ksp
