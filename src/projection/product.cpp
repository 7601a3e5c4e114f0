#include "projection/product.hpp"

#include "projection/kernels.hpp"

#include <petscblaslapack.h>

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

// The arrays of a sequential AIJ or BAIJ matrix, borrowed for a scope.
class BorrowedRows
{
public:
  BorrowedRows() = default;
  BorrowedRows(const BorrowedRows &) = delete;
  BorrowedRows &operator=(const BorrowedRows &) = delete;
  ~BorrowedRows()
  {
    if (!matrix_) return;
    // BAIJ has no read-only access.
    (void)keepingVersion(matrix_, [this] {
      return blocked_ ? MatSeqBAIJRestoreArray(matrix_, &blocks_) : MatSeqAIJRestoreArrayRead(matrix_, &entries_);
    });
    (void)MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, blocked_, &count_, &rows_.starts, &rows_.indices, &done_);
  }

  PetscErrorCode borrow(Mat matrix)
  {
    PetscCall(PetscObjectTypeCompare(asObject(matrix), MATSEQBAIJ, &blocked_));
    PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, blocked_, &count_, &rows_.starts, &rows_.indices, &done_));
    PetscCheck(done_, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The matrix did not give its row structure");
    PetscCall(blocked_ ? MatSeqBAIJGetArray(matrix, &blocks_) : MatSeqAIJGetArrayRead(matrix, &entries_));
    rows_.values = asDoubles(blocked_ ? blocks_ : entries_);
    matrix_ = matrix;
    return PETSC_SUCCESS;
  }

  const kernels::SparseRows &rows() const { return rows_; }
  PetscLogDouble blocks() const { return count_ ? rows_.starts[count_] : 0; }

private:
  Mat matrix_ = nullptr;
  kernels::SparseRows rows_;
  PetscInt count_ = 0;
  PetscBool blocked_ = PETSC_FALSE, done_ = PETSC_FALSE;
  PetscScalar *blocks_ = nullptr;
  const PetscScalar *entries_ = nullptr;
};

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
  PetscCall(PetscLogFlops(1.0 * images.rows() * (last - gramFirst) * (last + gramFirst + 1)));
  PetscCall(sumOverRanks(images.comm(), gram.column(gramFirst), (last - gramFirst) * last));
  for (PetscInt j = gramFirst; j < last; ++j)
    for (PetscInt i = 0; i < j; ++i) gram(j, i) = PetscConj(gram(i, j));
  return PETSC_SUCCESS;
}

PetscErrorCode Product::applyFused(const Operator &a, const Tall &basis, PetscInt first, Tall &images,
                                   PetscInt gramFirst, SmallMatrix &gram)
{
  const PetscInt last = gram.columns();
  PetscInt block = 0;
  Mat matrix = a.matrix, ownedPart = matrix, ghostPart = nullptr;
  const PetscInt *ghosts = nullptr;
  PetscCall(storageBlockSize(matrix, block));
  if (hasType(matrix, MATMPIAIJ)) PetscCall(MatMPIAIJGetSeqAIJ(matrix, &ownedPart, &ghostPart, &ghosts));
  if (hasType(matrix, MATMPIBAIJ)) PetscCall(MatMPIBAIJGetSeqBAIJ(matrix, &ownedPart, &ghostPart, &ghosts));

  BorrowedRows owned, ghost;
  const PetscScalar *received = nullptr, *columns = nullptr;
  PetscCall(owned.borrow(ownedPart));
  if (ghostPart) {
    PetscInt ghostEntries = 0;
    PetscCall(MatGetSize(ghostPart, nullptr, &ghostEntries));
    // The nonzero state will not do here: that of a parallel BAIJ matrix can survive a change of its ghosts.
    if (std::exchange(haloVersion_, MatrixVersion::of(matrix)) != MatrixVersion::of(matrix))
      PetscCall(halo_.fit(basis, block, {ghosts, ghosts + ghostEntries / block}));
    PetscCall(halo_.exchange(basis, first, last, received));
    PetscCall(ghost.borrow(ghostPart));
  }

  PetscScalar *results = nullptr;
  PetscCall(BVGetArrayRead(basis.bv(), &columns));
  PetscCall(BVGetArray(images.bv(), &results));
  kernels::multiply({block,
                     basis.rows() / block,
                     owned.rows(),
                     ghost.rows(),
                     {asDoubles(columns), block, basis.stride()},
                     {asDoubles(received), std::ptrdiff_t{last} * block, block},
                     asDoubles(a.norm ? a.norm->weights() : nullptr),
                     asDoubles(results),
                     images.stride()},
                    first, last, gramFirst, asDoubles(gram.data()));
  PetscCall(BVRestoreArray(images.bv(), &results));
  PetscCall(BVRestoreArrayRead(basis.bv(), &columns));
  return PetscLogFlops(2 * (owned.blocks() + ghost.blocks()) * block * block * (last - first));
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
  if (images.rows() == 0) return PETSC_SUCCESS;

  PetscBLASInt rows = 0, stride = 0;
  const auto all = static_cast<PetscBLASInt>(gram.columns());
  const auto wanted = static_cast<PetscBLASInt>(gram.columns() - gramFirst);
  const PetscScalar one = 1, *w = nullptr;
  PetscCall(PetscBLASIntCast(images.rows(), &rows));
  PetscCall(PetscBLASIntCast(images.stride(), &stride));
  PetscCall(BVGetArrayRead(images.bv(), &w));
  PetscCallBLAS("BLASgemm",
                BLASgemm_("C", "N", &all, &wanted, &rows, &one, w, &stride, w + std::ptrdiff_t{gramFirst} * stride,
                          &stride, &one, gram.column(gramFirst), &all));
  return BVRestoreArrayRead(images.bv(), &w);
}

} // namespace newtonpod
