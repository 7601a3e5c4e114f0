#include "projection/kernels.hpp"

#include <algorithm>
#include <cstring>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define NEWTONPOD_CLONES __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define NEWTONPOD_CLONES __attribute__((target_clones("fma", "default")))
#else
#define NEWTONPOD_CLONES
#endif
#define NEWTONPOD_INLINE inline __attribute__((always_inline))

namespace newtonpod::kernels
{
namespace
{

using Four = double __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

// A tile of W and the matrix rows that make it stay in the cache, so memory sees one pass over each.
constexpr PetscInt tileRows = 256;

// One block row of W, for `Columns` columns at once.
template <int Block, int Columns>
struct RowSums {
  double sums[Columns][Block] = {};

  NEWTONPOD_INLINE void add(const double *block, const double *x, std::ptrdiff_t stride)
  {
    for (int j = 0; j < Columns; ++j)
      for (int c = 0; c < Block; ++c)
        for (int r = 0; r < Block; ++r) sums[j][r] += block[c * Block + r] * x[j * stride + c];
  }
  NEWTONPOD_INLINE void store(double *w, std::ptrdiff_t stride) const
  {
    for (int j = 0; j < Columns; ++j) std::copy_n(sums[j], Block, w + j * stride);
  }
};

// Blocks of 4: a column of the block fills a register.
template <int Columns>
struct RowSums<4, Columns> {
  Four sums[Columns] = {};

  NEWTONPOD_INLINE void add(const double *block, const double *x, std::ptrdiff_t stride)
  {
    const Four *a = reinterpret_cast<const Four *>(block);
    for (int j = 0; j < Columns; ++j, x += stride) sums[j] += (a[0] * x[0] + a[1] * x[1]) + (a[2] * x[2] + a[3] * x[3]);
  }
  NEWTONPOD_INLINE void store(double *w, std::ptrdiff_t stride) const
  {
    for (int j = 0; j < Columns; ++j) *reinterpret_cast<Four *>(w + j * stride) = sums[j];
  }
};

// AIJ: four columns of V fill a register.
template <>
struct RowSums<1, 4> {
  Four sums = {};

  NEWTONPOD_INLINE void add(const double *entry, const double *x, std::ptrdiff_t stride)
  {
    sums += *entry * Four{x[0], x[stride], x[2 * stride], x[3 * stride]};
  }
  NEWTONPOD_INLINE void store(double *w, std::ptrdiff_t stride) const
  {
    for (int j = 0; j < 4; ++j) w[j * stride] = sums[j];
  }
};

template <int Block, int Columns>
NEWTONPOD_INLINE void addRow(RowSums<Block, Columns> &row, const SparseRows a, const Operand x, PetscInt i, PetscInt j)
{
  const double *column = x.values + j * x.columnStride;
  for (std::ptrdiff_t k = a.starts[i], end = a.starts[i + 1]; k < end; ++k)
    row.add(a.values + k * Block * Block, column + a.indices[k] * x.blockStride, x.columnStride);
}

template <int Block, int Columns>
NEWTONPOD_INLINE void multiplyColumns(const Product p, PetscInt begin, PetscInt end, PetscInt j)
{
  const bool ghosts = p.ghost.starts && p.ghost.starts[end] > p.ghost.starts[begin];
  for (PetscInt i = begin; i < end; ++i) {
    RowSums<Block, Columns> row;
    addRow(row, p.owned, {p.ownedColumns.values, Block, p.ownedColumns.columnStride}, i, j);
    if (ghosts) addRow(row, p.ghost, p.ghostColumns, i, j);
    row.store(p.images + j * p.stride + std::ptrdiff_t{i} * Block, p.stride);
  }
}

template <int Block>
NEWTONPOD_INLINE void multiplyTile(const Product &p, PetscInt begin, PetscInt end, PetscInt first, PetscInt last)
{
  PetscInt j = first;
  for (; j + 4 <= last; j += 4) multiplyColumns<Block, 4>(p, begin, end, j);
  for (; j < last; ++j) multiplyColumns<Block, 1>(p, begin, end, j);
}

NEWTONPOD_INLINE void weighTile(const Product &p, std::ptrdiff_t begin, std::ptrdiff_t end, PetscInt first,
                                PetscInt last)
{
  for (PetscInt j = first; j < last; ++j)
    for (std::ptrdiff_t i = begin; i < end; ++i) p.images[j * p.stride + i] *= p.rowWeights[i];
}

// Adds the products of 4 columns from i with `Columns` columns from j. Past the diagonal it repeats a column.
template <int Columns>
NEWTONPOD_INLINE void gramBlock(const double *w, std::ptrdiff_t stride, PetscInt rows, PetscInt i, PetscInt j,
                                double *gram, PetscInt size)
{
  const double *left[4], *right = w + j * stride;
  for (int a = 0; a < 4; ++a) left[a] = w + std::min<PetscInt>(i + a, j + Columns - 1) * stride;
  Four sums[Columns][4] = {};
  const PetscInt whole = rows - rows % 4;
  for (PetscInt r = 0; r < whole; r += 4)
    for (int b = 0; b < Columns; ++b)
      for (int a = 0; a < 4; ++a)
        sums[b][a] +=
            *reinterpret_cast<const Four *>(left[a] + r) * *reinterpret_cast<const Four *>(right + b * stride + r);
  double totals[Columns][4];
  for (int b = 0; b < Columns; ++b)
    for (int a = 0; a < 4; ++a) totals[b][a] = (sums[b][a][0] + sums[b][a][1]) + (sums[b][a][2] + sums[b][a][3]);
  for (int b = 0; b < Columns; ++b)
    for (int a = 0; a < 4 && i + a <= j + b; ++a) {
      for (PetscInt r = whole; r < rows; ++r) totals[b][a] += left[a][r] * right[b * stride + r];
      gram[i + a + (j + b) * size] += totals[b][a];
    }
}

NEWTONPOD_INLINE void gramTile(const double *w, std::ptrdiff_t stride, PetscInt rows, PetscInt first, PetscInt last,
                               double *gram)
{
  PetscInt j = first;
  for (; j + 2 <= last; j += 2)
    for (PetscInt i = 0; i <= j + 1; i += 4) gramBlock<2>(w, stride, rows, i, j, gram, last);
  for (; j < last; ++j)
    for (PetscInt i = 0; i <= j; i += 4) gramBlock<1>(w, stride, rows, i, j, gram, last);
}

} // namespace

NEWTONPOD_CLONES void multiply(const Product &product, PetscInt first, PetscInt last, PetscInt gramFirst, double *gram)
{
  const PetscInt block = product.blockSize, tile = tileRows / block;
  for (PetscInt begin = 0; begin < product.blockRows; begin += tile) {
    const PetscInt end = std::min(begin + tile, product.blockRows);
    // clang-format off
    switch (block) {
    case 1: multiplyTile<1>(product, begin, end, first, last); break;
    case 2: multiplyTile<2>(product, begin, end, first, last); break;
    case 3: multiplyTile<3>(product, begin, end, first, last); break;
    case 4: multiplyTile<4>(product, begin, end, first, last); break;
    case 5: multiplyTile<5>(product, begin, end, first, last); break;
    case 6: multiplyTile<6>(product, begin, end, first, last); break;
    case 7: multiplyTile<7>(product, begin, end, first, last); break;
    default: multiplyTile<largestBlock>(product, begin, end, first, last);
    }
    // clang-format on
    if (product.rowWeights) weighTile(product, begin * block, end * block, first, last);
    gramTile(product.images + std::ptrdiff_t{begin} * block, product.stride, (end - begin) * block, gramFirst, last,
             gram);
  }
}

} // namespace newtonpod::kernels
