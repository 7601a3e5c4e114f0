// The size against which the difference in each unknown is measured. It changes with that unknown's unit, and no other.
//
// An unknown's size is the largest value that its group (scale/labels.hpp) has had so far. That fails for a group that
// is zero but for noise. So each group also has a weight in the equations,
//
//   reach = min over its unknowns j and all rows i of  max_k(|J_ik| size_k) / |J_ij|,
//
// which is how large it would have to be to matter in some row. A group whose value newtonls cannot tell from zero is
// measured against its reach, and any other against 1/1000 of that at least.
#pragma once

#include "host/snes.hpp"
#include "scale/entries.hpp"

namespace newtonpod::snes
{

class Yardstick
{
public:
  // Notes the values of a solution.
  PetscErrorCode observe(Vec solution);
  // `error` is the estimate for newtonls's `solution`, whose Jacobian the SNES holds.
  PetscErrorCode calibrate(host::Snes snes, Vec solution, Vec error);

  // For a local unknown: a gap as a share of its size, or 0 if it has none.
  PetscReal relative(PetscInt unknown, PetscReal gap) const { return sizes_[unknown] > 0 ? gap / sizes_[unknown] : 0; }
  // The largest error of newtonls in its group.
  PetscReal rivalError(PetscInt unknown) const { return errors_[unknown]; }

private:
  Reals peaks_, sizes_, errors_;
  Reals certain_; // the size when newtonls could last tell the group from zero
};

} // namespace newtonpod::snes
