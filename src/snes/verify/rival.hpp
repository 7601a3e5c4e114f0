// newtonls solves the problem that newtonpod is about to solve, and leaves as few traces as it can.
//
// It goes first, so that the host's last callbacks are those that belong to the solution which it gets.
#pragma once

#include "newton/journal.hpp"
#include "snes/verify/kept_system.hpp"

namespace newtonpod::snes
{

// Runs `solve` and counts its work. `journal` is where that notes its Jacobians.
PetscErrorCode measureWork(host::Snes snes, const Journal &journal, const Work &solve, SNESNewtonPODWork &work);

struct RivalResult {
  SNESNewtonPODWork work{};
  bool converged = false;
  OwnedVec guess, solution;
  OwnedVec error;          // Newton's next step from there, or zero if there is none
  PetscReal reduction = 0; // of the residual, as the relative and absolute tolerances ask for it
  bool leftMemory = false; // the callbacks now give another residual at the guess
  bool keptSystem = false; // newtonpod has its Jacobian and preconditioner back
};

class Rival
{
public:
  // Call it after each of newtonpod's solves.
  PetscErrorCode follow(host::Snes snes) { return kept_.follow(snes); }
  // `jacobianPoint` is where newtonpod last had the Jacobian evaluated. `inspect` runs if newtonls has converged, with
  // the Jacobian of its solution in the matrices.
  PetscErrorCode solve(host::Snes snes, Vec jacobianPoint, RivalResult &result, const Work &inspect);

private:
  KeptSystem kept_;
};

} // namespace newtonpod::snes
