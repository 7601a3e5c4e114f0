// Asks whether memory can be had, before it is taken.
//
// An allocation that fails is too late to answer: PETSc raises an error on that rank alone, and the others wait for it.
// Nor is success enough, since the host may then be the one that fails. This sees what the system refuses, as under
// `ulimit -v`. It cannot see a limit that grants memory and later kills the process, as that of a control group does.
#pragma once

#include "support/scope.hpp"

#include <string>

namespace newtonpod
{

// The vectors that are left for others: the host's Krylov basis, and our own sizes, weights and work vectors.
constexpr PetscInt usualMargin = 40;

// Lowers `count` to the number of vectors like `model` that fit on every rank, with `margin` more to spare. It takes
// one reduction, and ranks may come with different counts.
PetscErrorCode limitToRoom(Vec model, PetscInt &count, PetscInt margin = usualMargin);

// Has the BLAS take its buffer, if this rank has room for that and the usual margin. Nothing may call LAPACK, or the
// BLAS beyond level 1, until this has succeeded: OpenBLAS asks for its buffer again and again, for ever.
bool claimBlasBuffer(Vec model);

constexpr const char *shortOfMemory = "memory is short";
constexpr const char *shortOfIndices = "a rank has too many unknowns for the size of PETSc's integers";

// Says on standard error what a shortage has led to. Only the first call in a process does.
PetscErrorCode noteShortage(MPI_Comm comm, const std::string &result, const char *cause = shortOfMemory);

} // namespace newtonpod
