// A distributed block of a few long columns, in a SLEPc BV.
//
// It meets the host's vectors only through their local arrays. A BV refuses to mix with vectors of another type, and
// hosts bring nested, ghosted and device vectors.
#pragma once

#include "basis/small.hpp"
#include "scale/norm.hpp"

namespace newtonpod
{

// The products of a vector with some columns and with itself, over all ranks.
struct Overlap {
  Coefficients products;
  PetscReal square = 0;
};

class Tall
{
public:
  // With a capacity of 0 it only notes the layout.
  PetscErrorCode create(Vec model, PetscInt capacity);
  // Keeps the columns.
  PetscErrorCode grow(PetscInt capacity);
  PetscErrorCode copy(const Tall &other);

  // Whether the columns are laid out like `vector`. All ranks agree, without communication.
  PetscErrorCode matches(Vec vector, bool &same) const;
  // A vector with the layout of a column, and no entries.
  Vec shape() const { return shape_; }
  // SLEPc counts the entries of each rank in a PetscInt, which allows so many columns. All ranks agree.
  PetscInt mostColumns() const { return mostColumns_; }

  BV bv() const { return bv_; }
  MPI_Comm comm() const { return commOf(shape()); }
  PetscInt capacity() const { return capacity_; }
  PetscInt rows() const { return rows_; }
  PetscInt stride() const { return stride_; }

  PetscErrorCode setColumn(PetscInt j, Vec vector);
  PetscErrorCode getColumn(PetscInt j, Vec vector) const;

  // This rank's share of the products of the first `count` columns with `vector`.
  PetscErrorCode localProducts(PetscInt count, Vec vector, Coefficients &products) const;
  // The same with each column of `other` from `first` on. The size of `products` tells how many count.
  PetscErrorCode localProducts(const Tall &other, PetscInt first, SmallMatrix &products) const;
  // Of `vector` with the first `count` columns, in the inner product of `norm`. It takes one reduction.
  PetscErrorCode overlap(PetscInt count, Vec vector, const Norm &norm, Overlap &result) const;
  // The same of column j with those before it.
  PetscErrorCode overlap(PetscInt j, const Norm &norm, Overlap &result) const;

  // vector = beta vector + alpha (columns) weights.
  PetscErrorCode combine(PetscScalar alpha, const Coefficients &weights, PetscScalar beta, Vec vector) const;
  // Column j -= (columns before it) weights, where j is the number of weights.
  PetscErrorCode subtractEarlier(const Coefficients &weights);
  // (columns) = (columns) rotation, in place.
  PetscErrorCode rotate(const SmallMatrix &rotation);

private:
  OwnedVec shape_;
  Owned<BV, BVDestroy> bv_;
  OwnedMat rotation_; // kept, since creating a matrix costs more than a small rotation
  PetscInt capacity_ = 0, mostColumns_ = 0, rows_ = 0, stride_ = 0;
};

// This rank's share of the squared norm.
PetscErrorCode localSquare(Vec vector, PetscScalar &square);

} // namespace newtonpod
