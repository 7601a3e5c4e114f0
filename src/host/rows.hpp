// Read access, for a scope, to the arrays in which one rank holds its rows of an AIJ or BAIJ matrix.
#pragma once

#include "host/state.hpp"

namespace newtonpod
{

class Rows
{
public:
  // Compressed rows of dense column-major blocks. AIJ has blocks of size 1.
  class Part
  {
  public:
    const PetscInt *starts = nullptr, *indices = nullptr;
    const PetscScalar *values = nullptr;

    Part() = default;
    Part(const Part &) = delete;
    Part &operator=(const Part &) = delete;
    ~Part();
    PetscErrorCode borrow(Mat matrix);
    // The sequential matrix that holds the part, or null.
    Mat matrix() const { return matrix_; }

  private:
    Mat matrix_ = nullptr;
    PetscInt count_ = 0;
    PetscBool blocked_ = PETSC_FALSE, done_ = PETSC_FALSE;
    PetscScalar *blocks_ = nullptr;
  };

  PetscInt block = 1, count = 0; // the size of a block, and the number of block rows
  Part owned, ghost;             // the columns of this rank and those of others; a sequential matrix has no ghost part
  PetscInt ghostCount = 0;
  const PetscInt *ghosts = nullptr; // the global block column of each ghost

  static bool readable(Mat matrix);
  PetscErrorCode borrow(Mat matrix);

  // The stored entries on this rank.
  double entries() const;

  // Calls visit(block column, its values) for each block of a block row. Ghost columns are numbered from `count` on.
  template <class Visit>
  void forEachBlock(PetscInt row, Visit &&visit) const
  {
    const std::ptrdiff_t area = block * block;
    for (PetscInt k = owned.starts[row]; k < owned.starts[row + 1]; ++k)
      visit(owned.indices[k], owned.values + k * area);
    if (!ghost.starts) return;
    for (PetscInt k = ghost.starts[row]; k < ghost.starts[row + 1]; ++k)
      visit(count + ghost.indices[k], ghost.values + k * area);
  }
};

} // namespace newtonpod
