// A solve by the inner method, with a coarse level where that pays.
//
// A preconditioned norm changes with the coarse level. Under such a norm the method therefore goes on with the host's
// preconditioner alone, until the user's test passes as it would have without newtonpod.
//
// A field that the norm overlooks is solved only because the method treats all fields alike. A coarse level need not,
// so it is then left out.
#pragma once

#include "host/ksp_type.hpp"
#include "linear/coarse/aids.hpp"

namespace newtonpod::ksp
{

struct Start {
  bool zeroGuess;
  Vec residual;      // of the guess if that is known, or else the right-hand side
  const Norm &norm;  // whose weights are in it
  const char *doubt; // why the method's norm may overlook a field, or null
};

class AidedSolve
{
public:
  coarse::Aids aids;

  // As host::solveWithInner().
  PetscErrorCode solve(KSP ksp, const Start &start, const host::ExtraTest &extra, PetscReal &firstNorm);
  // Whether the latest solve is worth repeating, now that the aids are gone.
  bool failedWithAids() const { return failed_; }
  // For a monitor's line about the latest solve.
  const char *remark() const { return eligible_ ? aids.remark().c_str() : ""; }

private:
  bool eligible_ = false, failed_ = false;
};

} // namespace newtonpod::ksp
