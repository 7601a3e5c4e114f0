// The products A P and P^T A P, where a column of P is 1 on one field of one patch and 0 elsewhere.
//
// Both are sums of entries of A, so one pass over A makes them. MatPtAP() takes no BAIJ matrix, and does not hand out
// A P, which saves a product with A in each iteration.
#pragma once

#include "linear/coarse/patches.hpp"

namespace newtonpod::coarse
{

class Galerkin
{
public:
  // Lays out the products for the nonzero pattern of `matrix`.
  PetscErrorCode setUp(Mat matrix, Patches patches);
  // Fills them from its values.
  PetscErrorCode update(Mat matrix);

  Mat coarseMatrix() const { return coarse_; }
  // A coarse vector, with the ghosts that the products with A P need.
  PetscErrorCode createVector(OwnedVec &vector) const;
  // The entries of A P on this rank.
  double imageEntries() const { return static_cast<double>(image_.values.size()); }

  PetscErrorCode sumOverPatches(Vec fine, Vec coarse) const;            // coarse = P^T fine
  PetscErrorCode addOnPatches(Vec coarse, Vec fine) const;              // fine += P coarse
  PetscErrorCode subtractImage(Vec coarse, Vec fine, Vec result) const; // result = fine - A P coarse
  PetscErrorCode applyImageAdjoint(Vec fine, Vec coarse) const;         // coarse = (A P)^H fine

private:
  // Compressed rows of dense column-major blocks.
  struct Blocks {
    std::vector<PetscInt> starts, columns;
    std::vector<PetscScalar> values;
  };

  PetscErrorCode findGhosts(Mat matrix, const Rows &rows);
  void layOutImage(const Rows &rows);
  void layOutSums();
  PetscErrorCode createCoarseMatrix();
  PetscErrorCode assemble();
  template <int Block>
  void add(const Rows &rows);
  template <int Block>
  void subtract(const PetscScalar *coarse, const PetscScalar *fine, PetscScalar *result) const;
  PetscInt firstCoarse(PetscInt blockRow) const;
  PetscInt globalPatch(PetscInt patch) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  Patches patches_; // `coarse` goes on with the ghost columns of A; their patches are numbered after this rank's
  PetscInt block_ = 1, blockRows_ = 0, firstPatch_ = 0;
  std::vector<PetscInt> ghostPatches_;
  Blocks image_;                      // A P, in blocks like those of A; a column is a block's first coarse unknown
  Blocks sums_;                       // P^T A P, with a block for each pair of patches
  std::vector<PetscInt> imagePlaces_; // for each block of A, its block in image_, or -1
  std::vector<PetscInt> sumPlaces_;   // for each block of image_, its first value in sums_, or -1
  OwnedMat coarse_;
};

} // namespace newtonpod::coarse
