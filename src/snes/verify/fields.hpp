// The fields that PETSc knows of: those of the DM, the field split, the nested matrix or the block size, in that order.
#pragma once

#include "host/snes.hpp"

#include <string>
#include <vector>

namespace newtonpod::snes
{

// Unknowns of no known field make up a last one, named "all" or "others".
struct Fields {
  std::vector<std::string> names;
  std::vector<PetscInt> ofUnknown; // on this rank
};

PetscErrorCode findFields(host::Snes snes, Fields &fields);

} // namespace newtonpod::snes
