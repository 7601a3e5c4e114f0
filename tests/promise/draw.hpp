// One case of the property test.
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

} // namespace promise
