// The reduced system of an operator A on a window's subspace: the images W = A Q, and the small matrix to solve with.
//
// While the operator stays the same, the images follow the window at the price of one product for each new column.
// If the operator has a weighted norm, the images and all residuals here have their rows multiplied by its weights.
//
// An update makes no reduction of its own. Its small products are added up with those of the first right-hand side.
#pragma once

#include "basis/window.hpp"
#include "projection/product.hpp"
#include "projection/small_solver.hpp"

#include <optional>

namespace newtonpod
{

class Projection
{
public:
  struct Method {
    bool galerkin = false;  // V^H (b - A V y) = 0, in place of min |b - A V y|
    bool modesOnly = false; // V holds the POD modes above the cutoff, in place of all of Q
  };

  // Brings the reduced system up to date with the operator and the window. Without memory for the images, its size is
  // 0.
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
  // `others` are added up in the same reduction. `explained` is the squared norm of the least-squares solution's image.
  PetscErrorCode solve(Vec b, Coefficients &weights, Summands others = {}, PetscReal *explained = nullptr) const;
  // The same for a plain b, with the weighted residual b - A Q weights and its norm. On entry `norm` is that of b; if
  // the reduced solution does not lower it, the weights are empty. A caller that lacks it passes PETSC_MAX_REAL, and
  // gets it in `whole` if there are weights. It takes one reduction, and a second if hardly any residual is left.
  PetscErrorCode reduce(Vec b, Coefficients &weights, Vec residual, PetscReal &norm, const Norm &rows = {},
                        PetscReal *whole = nullptr) const;
  // vector -= A Q weights
  PetscErrorCode subtractImage(const Coefficients &weights, Vec vector) const;
  // vector = beta vector + Q weights
  PetscErrorCode expand(const Coefficients &weights, PetscScalar beta, Vec vector) const;

private:
  // The small matrices. They are completed by the first solve after an update.
  struct System {
    SmallMatrix gram;     // W^H W; its size is the number of images that are up to date
    SmallMatrix galerkin; // Q^H W
    GramSolver leastSquares;
    PetscInt summed = 0; // the later columns of `gram` hold only this rank's share
    bool complete = false;
  };

  PetscErrorCode allocateImages(Vec model, PetscInt capacity);
  PetscErrorCode updateImages(const Operator &a, const Window &window);
  PetscErrorCode project(Vec b, Coefficients &products, Summands others) const;
  Coefficients weightsFor(Coefficients products) const;
  std::optional<PetscReal> remainder(const Coefficients &weights, const Coefficients &products, PetscReal whole) const;

  const Window *window_ = nullptr;
  Method method_;
  Tall images_;
  Product product_;
  MatrixVersion version_;
  std::size_t epoch_ = 0, normVersion_ = 0;
  SmallMatrix modes_; // V = Q modes_, under modesOnly
  mutable System system_;
  PetscInt size_ = 0;
};

} // namespace newtonpod
