// A distributed block of a few long columns, in a SLEPc BV.
//
// It meets the host's vectors only through their local arrays. A BV refuses to mix with vectors of another type, and
// hosts bring nested, ghosted and device vectors.
#pragma once

#include "basis/small.hpp"
#include "scale/norm.hpp"

namespace newtonpod
{

class Tall
{
public:
  PetscErrorCode create(Vec model, PetscInt capacity);
  // Keeps the columns.
  PetscErrorCode grow(PetscInt capacity);
  PetscErrorCode copy(const Tall &other);
  void destroy() { *this = Tall(); }

  // Whether the columns are laid out like `vector`. All ranks agree, without communication.
  PetscErrorCode matches(Vec vector, bool &same) const;

  BV bv() const { return bv_; }
  MPI_Comm comm() const { return PetscObjectComm(asObject(bv())); }
  PetscInt capacity() const { return capacity_; }
  PetscInt rows() const { return rows_; }
  PetscInt stride() const { return stride_; }

  PetscErrorCode setColumn(PetscInt j, Vec vector);
  PetscErrorCode getColumn(PetscInt j, Vec vector) const;

  // The products of the first `count` columns with `vector`, in one reduction.
  PetscErrorCode dot(PetscInt count, Vec vector, Coefficients &products) const;
  // vector = beta vector + alpha (columns) weights.
  PetscErrorCode combine(PetscScalar alpha, const Coefficients &weights, PetscScalar beta, Vec vector) const;
  // Makes column j orthogonal to those before it in the inner product of `norm`. `coefficients` gets its j products
  // with them, and the length that is left. That is 0 if nothing but rounding error is.
  PetscErrorCode orthogonalize(PetscInt j, const Norm &norm, Coefficients &coefficients);
  // (columns) = (columns) rotation, in place.
  PetscErrorCode rotate(const SmallMatrix &rotation);

private:
  Owned<BV, BVDestroy> bv_;
  std::vector<PetscInt> ranges_;
  PetscInt capacity_ = 0, rows_ = 0, stride_ = 0;
};

} // namespace newtonpod
