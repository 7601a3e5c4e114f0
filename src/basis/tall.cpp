#include "basis/tall.hpp"

#include "support/package.hpp"

#include <petscblaslapack.h>

#include <algorithm>

namespace newtonpod
{
namespace
{

// y = alpha op(A) x + beta y on the local rows of the first `count` columns.
PetscErrorCode multiply(const Tall &tall, const char *operation, PetscInt count, PetscScalar alpha,
                        const PetscScalar *x, PetscScalar beta, PetscScalar *y)
{
  if (tall.rows() == 0) return PETSC_SUCCESS;
  PetscBLASInt rows = 0, columns = 0, stride = 0;
  const PetscBLASInt one = 1;
  const PetscScalar *entries = nullptr;
  PetscCall(PetscBLASIntCast(tall.rows(), &rows));
  PetscCall(PetscBLASIntCast(count, &columns));
  PetscCall(PetscBLASIntCast(tall.stride(), &stride));
  PetscCall(BVGetArrayRead(tall.bv(), &entries));
  PetscCallBLAS("BLASgemv", BLASgemv_(operation, &rows, &columns, &alpha, entries, &stride, x, &one, &beta, y, &one));
  PetscCall(BVRestoreArrayRead(tall.bv(), &entries));
  return PetscLogFlops(2.0 * rows * columns);
}

// The matrix of the inner product that goes with a norm.
PetscErrorCode createInnerProduct(const Tall &tall, const Norm &norm, OwnedMat &matrix)
{
  const auto apply = [](Mat self, Vec in, Vec out) -> PetscErrorCode {
    const Norm *weights = nullptr;
    PetscCall(MatShellGetContext(self, static_cast<void *>(&weights)));
    PetscCall(VecCopy(in, out));
    PetscCall(weights->weigh(out));
    return weights->weigh(out);
  };
  PetscInt size = 0;
  PetscCall(BVGetSizes(tall.bv(), nullptr, &size, nullptr));
  PetscCall(MatCreateShell(tall.comm(), tall.rows(), tall.rows(), size, size, const_cast<Norm *>(&norm), matrix.put()));
  return host::setProduct(matrix, apply);
}

} // namespace

PetscErrorCode Tall::create(Vec model, PetscInt capacity)
{
  MPI_Comm comm = PetscObjectComm(asObject(model));
  PetscMPIInt ranks = 0;
  const PetscInt *ranges = nullptr;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(VecGetOwnershipRanges(model, &ranges));
  ranges_.assign(ranges, ranges + ranks + 1);
  PetscCall(VecGetLocalSize(model, &rows_));
  PetscCall(requireSlepc());
  PetscCall(BVCreate(comm, bv_.put()));
  PetscCall(BVSetSizes(bv_, rows_, ranges_.back(), capacity));
  PetscCall(BVSetType(bv_, BVSVEC));
  capacity_ = capacity;
  return host::leadingDimension(bv_, &stride_);
}

PetscErrorCode Tall::grow(PetscInt capacity)
{
  PetscCall(BVResize(bv_, capacity, PETSC_TRUE));
  capacity_ = capacity;
  return host::leadingDimension(bv_, &stride_);
}

PetscErrorCode Tall::copy(const Tall &other)
{
  ranges_ = other.ranges_;
  capacity_ = other.capacity_;
  rows_ = other.rows_;
  PetscCall(BVSetActiveColumns(other.bv_, 0, capacity_));
  PetscCall(BVDuplicate(other.bv_, bv_.put()));
  PetscCall(BVCopy(other.bv_, bv_));
  return host::leadingDimension(bv_, &stride_);
}

PetscErrorCode Tall::matches(Vec vector, bool &same) const
{
  const PetscInt *ranges = nullptr;
  PetscCall(VecGetOwnershipRanges(vector, &ranges));
  same = bv_ && std::equal(ranges_.begin(), ranges_.end(), ranges);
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

PetscErrorCode Tall::dot(PetscInt count, Vec vector, Coefficients &products) const
{
  products.assign(count, 0);
  if (count == 0) return PETSC_SUCCESS;
  const PetscScalar *entries = nullptr;
  PetscCall(VecGetArrayRead(vector, &entries));
  PetscCall(multiply(*this, "C", count, 1, entries, 0, products.data()));
  PetscCall(VecRestoreArrayRead(vector, &entries));
  return sumOverRanks(comm(), products.data(), count);
}

PetscErrorCode Tall::combine(PetscScalar alpha, const Coefficients &weights, PetscScalar beta, Vec vector) const
{
  if (weights.empty()) return beta == PetscScalar(0) ? VecZeroEntries(vector) : VecScale(vector, beta);
  PetscScalar *entries = nullptr;
  PetscCall(VecGetArray(vector, &entries));
  if (beta == PetscScalar(0)) std::fill_n(entries, rows_, 0); // some BLAS keep a NaN that they scale by zero
  PetscCall(multiply(*this, "N", lengthOf(weights), alpha, weights.data(), beta == PetscScalar(0) ? 1 : beta, entries));
  return VecRestoreArray(vector, &entries);
}

PetscErrorCode Tall::orthogonalize(PetscInt j, const Norm &norm, Coefficients &coefficients)
{
  OwnedMat innerProduct;
  PetscReal remainder = 0;
  PetscBool dependent = PETSC_FALSE;
  coefficients.assign(j + 1, 0);
  if (!norm.plain()) {
    PetscCall(createInnerProduct(*this, norm, innerProduct));
    PetscCall(BVSetMatrix(bv_, innerProduct, PETSC_FALSE));
  }
  PetscCall(BVSetActiveColumns(bv_, 0, j + 1));
  PetscCall(BVOrthogonalizeColumn(bv_, j, coefficients.data(), &remainder, &dependent));
  coefficients.back() = dependent ? 0 : remainder;
  return norm.plain() ? PETSC_SUCCESS : BVSetMatrix(bv_, nullptr, PETSC_FALSE);
}

PetscErrorCode Tall::rotate(const SmallMatrix &rotation)
{
  if (rotation.columns() == 0) return PETSC_SUCCESS;
  const LoggedEvent event(events.rotate);
  OwnedMat matrix;
  PetscCall(rotation.toMat(matrix));
  PetscCall(BVSetActiveColumns(bv_, 0, rotation.rows()));
  return BVMultInPlace(bv_, matrix, 0, rotation.columns());
}

} // namespace newtonpod
