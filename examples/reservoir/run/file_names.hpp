// Sees that the files which a run writes can be written, and are none of those which it reads.
#pragma once

#include "settings.hpp"

namespace reservoir
{

// Collective, and changes no file. Only rank 0 needs the rock's files.
PetscErrorCode check_file_names(MPI_Comm comm, const Settings &settings, const std::vector<std::string> &rock_files);

} // namespace reservoir
