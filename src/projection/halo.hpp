// Fetches the off-rank entries that a parallel sparse matrix needs, for several columns in one exchange.
#pragma once

#include "basis/tall.hpp"

#include <petscsf.h>

namespace newtonpod
{

class Halo
{
public:
  // `ghosts` lists the global indices of the `count` blocks that this rank needs.
  PetscErrorCode create(const Tall &columns, PetscInt blockSize, PetscInt count, const PetscInt *ghosts);

  // Fetches columns [first, last). Entry c of column j of ghost block g is at ((g * last) + j) * blockSize + c.
  PetscErrorCode exchange(const Tall &columns, PetscInt first, PetscInt last, const PetscScalar *&received);

private:
  Owned<PetscSF, PetscSFDestroy> forest_;
  std::vector<PetscInt> shared_; // the local blocks that other ranks need
  std::vector<PetscScalar> sent_, received_;
  PetscInt blockSize_ = 1;
};

} // namespace newtonpod
