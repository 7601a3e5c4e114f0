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

private:
  static PetscErrorCode beforeSolve(KSP ksp, Vec rhs, Vec solution, void *self);
  static PetscErrorCode afterSetUp(PC pc);
  PetscErrorCode fire();

  Owned<KSP, KSPDestroy> ksp_;
  Owned<PC, PCDestroy> pc_;
  Work onUse_;
  PetscErrorCode (*preSolve_)(KSP, Vec, Vec, void *) = nullptr;
  void *preSolveContext_ = nullptr;
  PetscErrorCode (*setUp_)(PC) = nullptr;
  MatrixVersion built_; // what the preconditioner was built from
};

} // namespace newtonpod::host
