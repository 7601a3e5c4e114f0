#include "projection/product.hpp"

#include "host/rows.hpp"
#include "projection/kernels.hpp"

#include <type_traits>

namespace newtonpod
{
namespace
{

// The kernels run only where a scalar is a double, so this cast changes no type where it matters.
template <class Scalar>
auto asDoubles(Scalar *values)
{
  return reinterpret_cast<std::conditional_t<std::is_const_v<Scalar>, const double, double> *>(values);
}

// The block size of the matrix's storage, or 0 if the kernels cannot read it.
PetscErrorCode storageBlockSize(Mat matrix, PetscInt &size)
{
  size = hasType(matrix, MATSEQAIJ) || hasType(matrix, MATMPIAIJ) ? 1 : 0;
  if (hasType(matrix, MATSEQBAIJ) || hasType(matrix, MATMPIBAIJ)) PetscCall(MatGetBlockSize(matrix, &size));
  if (size > kernels::largestBlock || !std::is_same_v<PetscScalar, double>) size = 0;
  return PETSC_SUCCESS;
}

kernels::SparseRows forKernels(const Rows::Part &part)
{
  return {part.starts, part.indices, asDoubles(part.values)};
}

} // namespace

PetscErrorCode Product::apply(const Operator &a, const Tall &basis, PetscInt first, Tall &images, PetscInt gramFirst,
                              SmallMatrix &gram)
{
  const PetscInt last = gram.columns();
  PetscInt blockSize = 0;
  if (gramFirst == last) return PETSC_SUCCESS;
  if (!a.transposed) PetscCall(storageBlockSize(a.matrix, blockSize));
  std::fill(gram.column(gramFirst), gram.column(last), 0);
  if (blockSize) PetscCall(applyFused(a, basis, first, images, gramFirst, gram));
  else PetscCall(applyByColumn(a, basis, first, images, gramFirst, gram));
  return PetscLogFlops(1.0 * images.rows() * (last - gramFirst) * (last + gramFirst + 1));
}

PetscErrorCode Product::applyFused(const Operator &a, const Tall &basis, PetscInt first, Tall &images,
                                   PetscInt gramFirst, SmallMatrix &gram)
{
  Rows rows;
  PetscCall(rows.borrow(a.matrix));
  const PetscInt last = gram.columns(), block = rows.block;
  const PetscScalar *received = nullptr, *columns = nullptr;
  if (rows.ghost.matrix()) {
    // If any rank gets new ghosts, PETSc replaces the ghost part on all. The nonzero state will not do here: that of a
    // parallel BAIJ matrix can survive a change of its ghosts.
    const PetscObjectId ghostPart = MatrixVersion::of(rows.ghost.matrix()).id;
    if (std::exchange(ghostPart_, ghostPart) != ghostPart)
      PetscCall(halo_.fit(basis, block, {rows.ghosts, rows.ghosts + rows.ghostCount}));
    PetscCall(halo_.exchange(basis, first, last, received));
  }

  PetscScalar *results = nullptr;
  PetscCall(BVGetArrayRead(basis.bv(), &columns));
  PetscCall(BVGetArray(images.bv(), &results));
  kernels::multiply({block,
                     rows.count,
                     forKernels(rows.owned),
                     forKernels(rows.ghost),
                     {asDoubles(columns), block, basis.stride()},
                     {asDoubles(received), std::ptrdiff_t{last} * block, block},
                     asDoubles(a.norm ? a.norm->weights() : nullptr),
                     asDoubles(results),
                     images.stride()},
                    first, last, gramFirst, asDoubles(gram.data()));
  PetscCall(BVRestoreArray(images.bv(), &results));
  PetscCall(BVRestoreArrayRead(basis.bv(), &columns));
  return PetscLogFlops(2 * rows.entries() * (last - first));
}

PetscErrorCode Product::applyByColumn(const Operator &a, const Tall &basis, PetscInt first, Tall &images,
                                      PetscInt gramFirst, SmallMatrix &gram)
{
  for (PetscInt j = first; j < gram.columns(); ++j) {
    PetscCall(basis.getColumn(j, a.solution));
    PetscCall((a.transposed ? MatMultTranspose : MatMult)(a.matrix, a.solution, a.residual));
    if (a.norm) PetscCall(a.norm->weigh(a.residual));
    PetscCall(images.setColumn(j, a.residual));
  }
  return images.localProducts(images, gramFirst, gram);
}

} // namespace newtonpod
