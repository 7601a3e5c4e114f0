// Notices when the host uses the KSP of a SNES between two solves, as adjoints and tangents do.
#pragma once

#include "host/ksp.hpp"

namespace newtonpod::host
{

class LeftKsp
{
public:
  LeftKsp() = default;
  LeftKsp(const LeftKsp &) = delete;
  LeftKsp &operator=(const LeftKsp &) = delete;
  ~LeftKsp() { (void)release(); }

  // Has `onUse` run once, before the next solve with the KSP or the next application of its preconditioner.
  PetscErrorCode watch(KSP ksp, Work onUse);
  // Leaves the KSP as it was before that.
  PetscErrorCode release();
  // The same for whoever watches this KSP or its preconditioner, which two solvers may share.
  static PetscErrorCode releaseAny(KSP ksp);

private:
  static PetscErrorCode beforeSolve(KSP ksp, Vec rhs, Vec solution, void *self);
  template <class Operand, PetscErrorCode (*Apply)(PC, Operand, Operand)>
  static PetscErrorCode beforeApply(PC pc, Operand in, Operand out);
  PetscErrorCode fire();

  Owned<KSP, KSPDestroy> ksp_;
  Owned<PC, PCDestroy> pc_;
  Work onUse_;
  PetscErrorCode (*preSolve_)(KSP, Vec, Vec, void *) = nullptr;
  void *preSolveContext_ = nullptr;
  PetscErrorCode (*apply_)(PC, Vec, Vec) = nullptr, (*applyTranspose_)(PC, Vec, Vec) = nullptr;
  PetscErrorCode (*applyToMatrix_)(PC, Mat, Mat) = nullptr;
};

} // namespace newtonpod::host
