// The options that choose the rock, and the box of it to simulate.
#pragma once

#include "reader.hpp"
#include "synthetic.hpp"

#include <petscsys.h>

namespace reservoir
{

struct RockOptions {
  RockRequest request; // no paths for the synthetic field
  int seed = SyntheticField::default_seed;
  Triple grid{}; // all 0 if not given
  Triple origin{};
};

PetscErrorCode get_rock_options(MPI_Comm comm, RockOptions &options);

} // namespace reservoir
