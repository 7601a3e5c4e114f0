// newtonls leaves its KSP with the Jacobian of its last step, and hosts go on to solve with it. Ours may be many solves
// old. So it is brought to the solution when the host first turns to the KSP. By then the host may have changed its
// own state, so from then on that is done at the end of every solve. A host that uses the KSP after the first solve
// needs no late call at all.
#pragma once

#include "host/left_ksp.hpp"
#include "newton/model.hpp"

namespace newtonpod
{

class Handover
{
public:
  // Before a solve with this KSP, and with null when the SNES lets go of its vectors.
  PetscErrorCode takeBack(KSP ksp);
  // After a solve that took a step. `asNewton` says that its last Jacobian is as new as that of newtonls, and `always`
  // that the user wants it to be.
  PetscErrorCode leave(Model &model, Journal &journal, bool asNewton, bool always);
  // After one that newtonls made.
  void forget() { watched_ = nullptr; }
  // When control goes back to the host. A solve that took no step has left everything as it was.
  PetscErrorCode watch() { return watched_ ? left_.watch(watched_, onUse_) : PETSC_SUCCESS; }

private:
  PetscErrorCode serve(host::Snes snes, Jacobian &jacobian, Journal &journal, bool mayRebuild);
  PetscErrorCode renewLate(host::Snes snes, Jacobian &jacobian, Journal &journal);

  host::LeftKsp left_;
  KSP watched_ = nullptr;
  Work onUse_;
  OwnedVec solution_;      // a host may overwrite its own, or take its array away
  PetscReal timeStep_ = 0; // of a TS, which may choose the next before the host has its turn
  bool stale_ = false, used_ = false;
};

} // namespace newtonpod
