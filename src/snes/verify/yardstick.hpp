// The size against which the difference in each unknown is measured, in one solve.
//
// It owes nothing to the sizes and groups by which the solver judges itself, and it remembers only the last solution.
// So what an unknown was once as large as, or tied to, does not count.
//
// An unknown's size is the largest value of its peers in the last solution, the guess and the new solution. Its peers
// are the same quantity in other places: a component of a DMDA, or else what yardstick.cpp reads from the Jacobian.
// That fails for peers that are zero but for noise, and for an unknown with no peer that crosses zero. Those have the
// size at which they would matter in some equation,
//
//   reach = min over the peers j and all rows i of  max_k(|J_ik| size_k) / |J_ij|.
#pragma once

#include "scale/entries.hpp"
#include "snes/verify/rival.hpp"

namespace newtonpod::snes
{

class Yardstick
{
public:
  // Call it after each solve that has converged.
  PetscErrorCode observe(Vec solution);
  // The SNES must hold the Jacobian of the rival's solution.
  PetscErrorCode calibrate(host::Snes snes, const RivalResult &rival);

  // For a local unknown: a gap as a share of its size, or 0 if it has none.
  PetscReal relative(PetscInt unknown, PetscReal gap) const { return sizes_[unknown] > 0 ? gap / sizes_[unknown] : 0; }
  // The largest error of newtonls among its peers.
  PetscReal rivalError(PetscInt unknown) const { return errors_[unknown]; }

private:
  Reals last_, sizes_, errors_;
};

} // namespace newtonpod::snes
