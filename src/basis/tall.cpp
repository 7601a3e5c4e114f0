#include "basis/tall.hpp"

#include "support/package.hpp"

#include <petscblaslapack.h>

#include <algorithm>

namespace newtonpod
{
namespace
{

// y += alpha op(A) x, where A is so many local rows of `count` columns, from the entry `corner` on.
PetscErrorCode multiply(const Tall &tall, const char *operation, const PetscScalar *corner, PetscInt rowCount,
                        PetscInt count, PetscScalar alpha, const PetscScalar *x, PetscScalar *y)
{
  if (rowCount == 0 || count == 0) return PETSC_SUCCESS;
  PetscBLASInt rows = 0, columns = 0, stride = 0;
  const PetscBLASInt one = 1;
  const PetscScalar beta = 1;
  PetscCall(PetscBLASIntCast(rowCount, &rows));
  PetscCall(PetscBLASIntCast(count, &columns));
  PetscCall(PetscBLASIntCast(tall.stride(), &stride));
  PetscCallBLAS("BLASgemv", BLASgemv_(operation, &rows, &columns, &alpha, corner, &stride, x, &one, &beta, y, &one));
  return PetscLogFlops(2.0 * rows * columns);
}

// The same on all local rows.
PetscErrorCode multiply(const Tall &tall, const char *operation, PetscInt count, PetscScalar alpha,
                        const PetscScalar *x, PetscScalar *y)
{
  const PetscScalar *entries = nullptr;
  PetscCall(BVGetArrayRead(tall.bv(), &entries));
  PetscCall(multiply(tall, operation, entries, tall.rows(), count, alpha, x, y));
  return BVRestoreArrayRead(tall.bv(), &entries);
}

// The vector is weighted piece by piece, which needs no work vector.
PetscErrorCode findOverlap(const Tall &tall, const PetscScalar *columns, PetscInt count, const PetscScalar *vector,
                           const Norm &norm, Overlap &result)
{
  constexpr PetscInt pieceLength = 2048;
  Coefficients weighted(norm.plain() ? 0 : std::min(pieceLength, tall.rows()));
  PetscScalar square = 0;
  result.products.assign(count, 0);
  for (PetscInt first = 0, rows = 0; first < tall.rows(); first += rows) {
    rows = std::min(norm.plain() ? tall.rows() : pieceLength, tall.rows() - first);
    const PetscScalar *piece = vector + first, *image = norm.plain() ? piece : weighted.data();
    if (const PetscReal *w = norm.weights())
      for (PetscInt i = 0; i < rows; ++i) weighted[i] = w[first + i] * (w[first + i] * piece[i]);
    square +=
        sumsOver<1>(rows, [&](PetscInt i) { return std::array{PetscRealPart(PetscConj(piece[i]) * image[i])}; })[0];
    PetscCall(multiply(tall, "C", columns + first, rows, count, 1, image, result.products.data()));
  }
  PetscCall(sumOverRanks(tall.comm(), {{result.products.data(), count}, {&square, 1}}));
  result.square = PetscRealPart(square);
  return PetscLogFlops((norm.plain() ? 2.0 : 4.0) * tall.rows());
}

} // namespace

PetscErrorCode Tall::create(Vec model, PetscInt capacity)
{
  constexpr PetscInt64 padding = 16; // SLEPc may align the columns
  PetscMPIInt ranks = 0;
  const PetscInt *ranges = nullptr;
  PetscInt64 longest = 0;
  *this = Tall();
  PetscCallMPI(MPI_Comm_size(commOf(model), &ranks));
  PetscCall(VecGetOwnershipRanges(model, &ranges));
  for (PetscMPIInt rank = 0; rank < ranks; ++rank)
    longest = std::max<PetscInt64>(longest, ranges[rank + 1] - ranges[rank]);
  if (longest <= PETSC_BLAS_INT_MAX - padding)
    mostColumns_ = static_cast<PetscInt>(PETSC_MAX_INT / (longest + padding));
  PetscCall(VecGetLocalSize(model, &rows_));
  PetscCall(VecCreateMPIWithArray(commOf(model), 1, rows_, ranges[ranks], nullptr, shape_.put()));
  return capacity ? grow(capacity) : PETSC_SUCCESS;
}

PetscErrorCode Tall::grow(PetscInt capacity)
{
  if (bv_) {
    PetscCall(BVResize(bv_, capacity, PETSC_TRUE));
  } else {
    PetscCall(requireSlepc());
    PetscCall(BVCreate(comm(), bv_.put()));
    PetscCall(BVSetSizesFromVec(bv_, shape_, capacity));
    // The default type is one long vector, whose global length must fit a PetscInt.
    PetscCall(BVSetType(bv_, BVCONTIGUOUS));
  }
  capacity_ = capacity;
  rotation_.reset();
  return host::leadingDimension(bv_, &stride_);
}

PetscErrorCode Tall::copy(const Tall &other)
{
  PetscCall(create(other.shape_, other.capacity_));
  if (capacity_ == 0) return PETSC_SUCCESS;
  PetscCall(BVSetActiveColumns(other.bv_, 0, capacity_));
  return BVCopy(other.bv_, bv_);
}

PetscErrorCode Tall::matches(Vec vector, bool &same) const
{
  int relation = MPI_UNEQUAL;
  PetscBool laidOut = PETSC_FALSE;
  if (shape_) PetscCallMPI(MPI_Comm_compare(comm(), commOf(vector), &relation));
  if (relation == MPI_IDENT || relation == MPI_CONGRUENT) PetscCall(haveSameLayout(shape_, vector, laidOut));
  same = laidOut;
  return PETSC_SUCCESS;
}

PetscErrorCode Tall::setColumn(PetscInt j, Vec vector)
{
  const PetscScalar *from = nullptr;
  PetscScalar *entries = nullptr;
  PetscCall(VecGetArrayRead(vector, &from));
  PetscCall(BVGetArray(bv_, &entries));
  std::copy_n(from, rows_, entries + std::ptrdiff_t{j} * stride_);
  PetscCall(BVRestoreArray(bv_, &entries));
  return VecRestoreArrayRead(vector, &from);
}

PetscErrorCode Tall::getColumn(PetscInt j, Vec vector) const
{
  const PetscScalar *entries = nullptr;
  PetscScalar *to = nullptr;
  PetscCall(VecGetArray(vector, &to));
  PetscCall(BVGetArrayRead(bv_, &entries));
  std::copy_n(entries + std::ptrdiff_t{j} * stride_, rows_, to);
  PetscCall(BVRestoreArrayRead(bv_, &entries));
  return VecRestoreArray(vector, &to);
}

PetscErrorCode Tall::localProducts(PetscInt count, Vec vector, Coefficients &products) const
{
  ConstEntries entries;
  products.assign(count, 0);
  PetscCall(entries.borrow(vector));
  return multiply(*this, "C", count, 1, entries.data(), products.data());
}

PetscErrorCode Tall::localProducts(const Tall &other, PetscInt first, SmallMatrix &products) const
{
  PetscCheck(other.rows_ == rows_, PETSC_COMM_SELF, PETSC_ERR_ARG_INCOMP, "The columns are not laid out alike");
  std::fill(products.column(first), products.column(products.columns()), 0);
  if (rows_ == 0) return PETSC_SUCCESS;
  const auto rows = static_cast<PetscBLASInt>(rows_), stride = static_cast<PetscBLASInt>(stride_);
  const auto all = static_cast<PetscBLASInt>(products.rows());
  const auto wanted = static_cast<PetscBLASInt>(products.columns() - first);
  const PetscScalar one = 1, *left = nullptr, *right = nullptr;
  PetscCall(BVGetArrayRead(bv_, &left));
  PetscCall(BVGetArrayRead(other.bv_, &right));
  PetscCallBLAS("BLASgemm",
                BLASgemm_("C", "N", &all, &wanted, &rows, &one, left, &stride, right + std::ptrdiff_t{first} * stride,
                          &stride, &one, products.column(first), &all));
  PetscCall(BVRestoreArrayRead(other.bv_, &right));
  return BVRestoreArrayRead(bv_, &left);
}

PetscErrorCode Tall::overlap(PetscInt count, Vec vector, const Norm &norm, Overlap &result) const
{
  ConstEntries entries;
  const PetscScalar *columns = nullptr;
  PetscCall(entries.borrow(vector));
  PetscCall(BVGetArrayRead(bv_, &columns));
  PetscCall(findOverlap(*this, columns, count, entries.data(), norm, result));
  return BVRestoreArrayRead(bv_, &columns);
}

PetscErrorCode Tall::overlap(PetscInt j, const Norm &norm, Overlap &result) const
{
  const PetscScalar *columns = nullptr;
  PetscCall(BVGetArrayRead(bv_, &columns));
  PetscCall(findOverlap(*this, columns, j, columns + std::ptrdiff_t{j} * stride_, norm, result));
  return BVRestoreArrayRead(bv_, &columns);
}

PetscErrorCode Tall::combine(PetscScalar alpha, const Coefficients &weights, PetscScalar beta, Vec vector) const
{
  if (beta != PetscScalar(1)) PetscCall(beta == PetscScalar(0) ? VecZeroEntries(vector) : VecScale(vector, beta));
  if (weights.empty()) return PETSC_SUCCESS;
  Entries entries;
  PetscCall(entries.borrow(vector));
  return multiply(*this, "N", lengthOf(weights), alpha, weights.data(), entries.data());
}

PetscErrorCode Tall::subtractEarlier(const Coefficients &weights)
{
  const PetscInt j = lengthOf(weights);
  PetscScalar *columns = nullptr;
  PetscCall(BVGetArray(bv_, &columns));
  PetscCall(multiply(*this, "N", columns, rows_, j, -1, weights.data(), columns + std::ptrdiff_t{j} * stride_));
  return BVRestoreArray(bv_, &columns);
}

PetscErrorCode Tall::rotate(const SmallMatrix &rotation)
{
  if (rotation.columns() == 0) return PETSC_SUCCESS;
  const LoggedEvent event(events.rotate);
  PetscScalar *entries = nullptr;
  if (!rotation_) PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, capacity_, capacity_, nullptr, rotation_.put()));
  PetscCall(MatDenseGetArray(rotation_, &entries));
  rotation.copyTo(entries, capacity_);
  PetscCall(MatDenseRestoreArray(rotation_, &entries));
  PetscCall(BVSetActiveColumns(bv_, 0, rotation.rows()));
  return BVMultInPlace(bv_, rotation_, 0, rotation.columns());
}

PetscErrorCode localSquare(Vec vector, PetscScalar &square)
{
  ConstEntries entries;
  PetscCall(entries.borrow(vector));
  square = sumsOver<1>(entries.size(), [&](PetscInt i) { return std::array{squareOf(entries[i])}; })[0];
  return PetscLogFlops(2.0 * entries.size());
}

} // namespace newtonpod
