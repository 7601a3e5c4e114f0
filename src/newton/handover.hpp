// newtonls leaves its KSP with the Jacobian of its last step, and hosts go on to solve with it. Ours may be many solves
// old. So it is brought to the solution when the host first turns to the KSP. By then the host may have changed its
// own state, so from then on that is done at the end of every solve.
#pragma once

#include "host/left_ksp.hpp"
#include "newton/model.hpp"

namespace newtonpod
{

class Handover
{
public:
  // Before a solve, and when the SNES lets go of its vectors.
  PetscErrorCode takeBack() { return left_.release(); }
  // After a solve that took a step. `asNewton` says that its last Jacobian is as new as that of newtonls.
  PetscErrorCode leave(Model &model, Journal &journal, bool asNewton);
  // After one that newtonls made.
  void forget() { watched_ = nullptr; }
  // When control goes back to the host. A solve that took no step has left everything as it was.
  PetscErrorCode watch() { return watched_ ? left_.watch(watched_, onUse_) : PETSC_SUCCESS; }

private:
  PetscErrorCode serve(host::Snes snes, Jacobian &jacobian, Journal &journal, bool mayRebuild);
  PetscErrorCode renewJacobian(host::Snes snes, Jacobian &jacobian, Journal &journal);

  host::LeftKsp left_;
  KSP watched_ = nullptr;
  Work onUse_;
  OwnedVec solution_; // a host may overwrite its own
  bool stale_ = false, used_ = false;
};

} // namespace newtonpod
