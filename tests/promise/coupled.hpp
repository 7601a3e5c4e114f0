// Seeded draws of coupled reaction and diffusion on a square, with a host's units, ordering and solver.
#pragma once

#include "host.hpp"

namespace promise
{

struct Draw {
  Model model;
  Presentation scaled, unscaled; // they differ only in the factors
  std::string options;           // the tolerances and the linear solver
  std::string traits;            // all of it in a line
};

Draw drawCoupled(PetscInt seed);

} // namespace promise
