// PETSc passes over what it does not understand on a command line. These see that nothing is dropped in silence.
#pragma once

#include <petscsys.h>

#include <string>

namespace reservoir
{

// One line on standard error, from rank 0.
PetscErrorCode warn(MPI_Comm comm, const std::string &message);

// Refuses a word that belongs to no option, and a second list of input files. Warns of other options that come twice.
// Options files and PETSC_OPTIONS are held to the same rules.
PetscErrorCode check_arguments(MPI_Comm comm);

// Once the program has read its own options: refuses a -reservoir_ option that it lacks, and warns of a misspelt
// prefix.
PetscErrorCode check_own_options(MPI_Comm comm);

// After the run, since PETSc reads some options only in the first solve, or after the last.
PetscErrorCode warn_of_unused_options(MPI_Comm comm);

} // namespace reservoir
