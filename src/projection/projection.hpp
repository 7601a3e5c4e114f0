// The reduced system of an operator A on a window's subspace: the images W = A Q, and the small matrix to solve with.
//
// While the operator stays the same, the images follow the window at the price of one product for each new column.
// If the operator has a weighted norm, the images and all residuals here have their rows multiplied by its weights.
#pragma once

#include "basis/window.hpp"
#include "projection/product.hpp"
#include "projection/small_solver.hpp"

namespace newtonpod
{

class Projection
{
public:
  struct Method {
    bool galerkin = false;  // V^H (b - A V y) = 0, in place of min |b - A V y|
    bool modesOnly = false; // V holds the POD modes above the cutoff, in place of all of Q
  };

  // Brings the reduced system up to date with the operator and the window.
  PetscErrorCode update(const Operator &a, Window &window, Method method);
  // Makes the next update start afresh, for an operator whose change PETSc may not have noticed.
  void invalidate() { version_ = {}; }
  // Invalidates the images if one product shows that the operator has changed.
  PetscErrorCode verify(const Operator &a);
  bool describes(Mat matrix) const { return version_ == MatrixVersion::of(matrix); }
  // Leaves a subspace of size zero until the next update.
  void suspend() { size_ = 0; }

  PetscInt size() const { return size_; }
  // Whether a reduced solution leaves a residual that is orthogonal to the images.
  bool orthogonal() const { return size_ > 0 && !method_.galerkin; }

  // The weights of Q's columns in the reduced solution of A y = b, where b has its rows weighted.
  PetscErrorCode solve(Vec b, Coefficients &weights) const;
  // The same for a plain b, with the weighted residual b - A Q weights and its norm. On entry `norm` is that of b; if
  // the reduced solution does not lower it, the weights are empty.
  PetscErrorCode reduce(Vec b, Coefficients &weights, Vec residual, PetscReal &norm, const Norm &rows = {}) const;
  // vector -= A Q weights
  PetscErrorCode subtractImage(const Coefficients &weights, Vec vector) const;
  // vector = beta vector + Q weights
  PetscErrorCode expand(const Coefficients &weights, PetscScalar beta, Vec vector) const;

private:
  PetscErrorCode updateImages(const Operator &a, const Window &window);

  const Window *window_ = nullptr;
  Method method_;
  Tall images_;
  Product product_;
  MatrixVersion version_;
  std::size_t epoch_ = 0, normVersion_ = 0;
  SmallMatrix gram_;  // W^H W; its size is the number of images that are up to date
  SmallMatrix modes_; // V = Q modes_, under modesOnly
  SmallMatrix galerkin_;
  GramSolver leastSquares_;
  PetscInt size_ = 0;
};

} // namespace newtonpod
