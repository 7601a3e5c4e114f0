// Fetches the off-rank entries that a parallel sparse matrix needs, for several columns in one exchange.
#pragma once

#include "basis/tall.hpp"

#include <petscsf.h>

namespace newtonpod
{

class Halo
{
public:
  // `ghosts` lists the global indices of the blocks that this rank needs. The plan is kept if no rank has new ones.
  PetscErrorCode fit(const Tall &columns, PetscInt blockSize, std::vector<PetscInt> ghosts);

  // Fetches columns [first, last). Entry c of column j of ghost block g is at ((g * last) + j) * blockSize + c.
  PetscErrorCode exchange(const Tall &columns, PetscInt first, PetscInt last, const PetscScalar *&received);

private:
  PetscErrorCode create(const Tall &columns);

  std::vector<PetscInt> ghosts_;
  Owned<PetscSF, PetscSFDestroy> forest_;
  std::vector<PetscInt> shared_; // the local blocks that other ranks need
  std::vector<PetscScalar> sent_, received_;
  PetscInt blockSize_ = 1;
};

} // namespace newtonpod
