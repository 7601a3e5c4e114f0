#include "support/room.hpp"

#include <petscblaslapack.h>
#include <sys/mman.h>

namespace newtonpod
{
namespace
{

constexpr std::size_t megabyte = std::size_t{1} << 20U;
// For MPI's buffers, small objects and the stack.
constexpr std::size_t fixedMargin = 16 * megabyte;
// That of OpenBLAS on x86-64.
constexpr std::size_t blasBuffer = 129 * megabyte;

bool blasHasBuffer = false, noted = false;

// No page is touched, so this is quick. Through malloc() it would change how later blocks are allocated.
bool fits(Vec model, PetscInt vectors, std::size_t extra = 0)
{
  const std::size_t bytes = sizeof(PetscScalar) * valueOf(VecGetLocalSize, model) * vectors + extra + fixedMargin;
  void *block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return block != MAP_FAILED && munmap(block, bytes) == 0;
}

} // namespace

PetscErrorCode limitToRoom(Vec model, PetscInt &count, PetscInt margin)
{
  while (count > 0 && !fits(model, count + margin)) --count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPIU_INT, MPI_MIN, commOf(model)));
  return PETSC_SUCCESS;
}

bool claimBlasBuffer(Vec model)
{
  if (blasHasBuffer || !fits(model, usualMargin, blasBuffer)) return blasHasBuffer;
  // Small products do without the buffer, but a triangular solve does not.
  const PetscBLASInt size = 1;
  PetscScalar one = 1, rhs = 1;
  BLAStrsm_("L", "U", "N", "N", &size, &size, &one, &one, &size, &rhs, &size);
  return blasHasBuffer = true;
}

PetscErrorCode noteShortage(MPI_Comm comm, const std::string &result, const char *cause)
{
  if (std::exchange(noted, true)) return PETSC_SUCCESS;
  return PetscFPrintf(comm, PETSC_STDERR, "newtonpod: note: %s, so %s.\n", cause, result.c_str());
}

} // namespace newtonpod
