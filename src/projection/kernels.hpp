// The loops of the fused product W = A V, G = W^T W, on one rank, for real double precision. They are compiled for
// several instruction sets, and the loader picks one for the processor.
#pragma once

#include <petscsys.h>

#include <cstddef>

namespace newtonpod::kernels
{

constexpr PetscInt largestBlock = 8;

// Compressed rows of dense column-major blocks. AIJ has blocks of size 1.
struct SparseRows {
  const PetscInt *starts = nullptr;
  const PetscInt *indices = nullptr;
  const double *values = nullptr;
};

// Block `i` of column `j` starts at values + i * blockStride + j * columnStride.
struct Operand {
  const double *values;
  std::ptrdiff_t blockStride, columnStride;
};

struct Product {
  PetscInt blockSize, blockRows;
  SparseRows owned, ghost; // the parts of A that act on this rank's entries and on the halo; `ghost` may be null
  Operand ownedColumns, ghostColumns;
  const double *rowWeights; // may be null
  double *images;           // W, column-major
  std::ptrdiff_t stride;
};

// Forms columns [first, last) of W. Adds columns [gramFirst, last) of the upper triangle of W^T W to `gram`, which is
// column-major with `last` rows, while each tile of W is still in the cache.
void multiply(const Product &product, PetscInt first, PetscInt last, PetscInt gramFirst, double *gram);

} // namespace newtonpod::kernels
