// The gaps between the two solutions of one solve, and whether the promise allows them.
#pragma once

#include "snes/verify/fields.hpp"
#include "snes/verify/yardstick.hpp"

namespace newtonpod::snes
{

struct Comparison {
  Reals differences;        // for each field
  PetscReal rivalError = 0; // the largest that had to explain a gap
  PetscReal excess = 0;     // the largest gap that it does not explain, over what the tolerance allows
};

// Compares the SNES's solution with the rival's.
PetscErrorCode compare(host::Snes snes, const RivalResult &rival, const Yardstick &yardstick, const Fields &fields,
                       Comparison &result);

} // namespace newtonpod::snes
