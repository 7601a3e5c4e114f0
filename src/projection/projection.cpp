#include "projection/projection.hpp"

#include "support/package.hpp"

namespace newtonpod
{
namespace
{

// left^H right, over the first `count` columns of each.
PetscErrorCode innerProducts(const Tall &left, const Tall &right, PetscInt count, SmallMatrix &products)
{
  OwnedMat matrix;
  products = SmallMatrix(count, count);
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, count, count, products.data(), matrix.put()));
  PetscCall(BVSetActiveColumns(left.bv(), 0, count));
  PetscCall(BVSetActiveColumns(right.bv(), 0, count));
  return BVDot(right.bv(), left.bv(), matrix);
}

} // namespace

PetscErrorCode Projection::updateImages(const Operator &a, const Window &window)
{
  bool fits = false;
  PetscCall(images_.matches(a.residual, fits));
  if (!fits || images_.capacity() != window.factor().capacity()) {
    PetscCall(images_.create(a.residual, window.factor().capacity()));
    product_ = Product();
    invalidate();
  }

  const std::size_t normVersion = a.norm ? a.norm->version() : 0;
  if (std::exchange(normVersion_, normVersion) != normVersion) invalidate();

  PetscInt known = version_ == MatrixVersion::of(a.matrix) ? gram_.columns() : 0, gramKnown = known;
  if (epoch_ != window.epoch()) {
    const SmallMatrix &rotation = window.lastRotation();
    const bool follows = epoch_ + 1 == window.epoch() && known == rotation.rows();
    if (follows) PetscCall(images_.rotate(rotation));
    known = follows ? rotation.columns() : 0;
    gramKnown = 0; // rotating the Gram matrix would leave the errors of its largest entries in its smallest
  }
  gram_ = gram_.resized(window.columns(), window.columns());
  PetscCall(product_.apply(a, window.factor(), known, images_, gramKnown, gram_));
  version_ = MatrixVersion::of(a.matrix);
  epoch_ = window.epoch();
  return PETSC_SUCCESS;
}

PetscErrorCode Projection::update(const Operator &a, Window &window, Method method)
{
  window_ = &window;
  method_ = method;
  size_ = window.columns();
  if (size_ && method.modesOnly) {
    const Modes *modes = nullptr;
    PetscCall(window.modes(modes));
    modes_ = modes->vectors;
    size_ = modes_.columns();
  }
  if (size_ == 0) return PETSC_SUCCESS;

  const LoggedEvent event(events.project);
  PetscCall(updateImages(a, window));
  if (method.galerkin) {
    PetscCall(innerProducts(window.factor(), images_, window.columns(), galerkin_));
    if (method.modesOnly) galerkin_ = galerkin_.congruence(modes_);
  } else {
    leastSquares_.factor(method.modesOnly ? gram_.congruence(modes_) : gram_);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Projection::verify(const Operator &a)
{
  if (epoch_ != window_->epoch() || gram_.columns() == 0) {
    invalidate();
    return PETSC_SUCCESS;
  }
  const Coefficients ones(gram_.columns(), 1);
  PetscReal length = 0, error = 0;
  PetscCall(expand(ones, 0, a.solution));
  PetscCall((a.transposed ? MatMultTranspose : MatMult)(a.matrix, a.solution, a.residual));
  if (a.norm) PetscCall(a.norm->weigh(a.residual));
  PetscCall(VecNorm(a.residual, NORM_2, &length));
  PetscCall(subtractImage(ones, a.residual));
  PetscCall(VecNorm(a.residual, NORM_2, &error));
  if (!(error <= 1e4 * PETSC_MACHINE_EPSILON * length)) invalidate();
  return PETSC_SUCCESS;
}

PetscErrorCode Projection::solve(Vec b, Coefficients &weights) const
{
  weights.clear();
  if (size_ == 0) return PETSC_SUCCESS;
  const LoggedEvent event(events.reduced);
  PetscCall((method_.galerkin ? window_->factor() : images_).dot(gram_.columns(), b, weights));
  if (method_.modesOnly) weights = modes_.adjointTimes(weights);
  if (method_.galerkin) PetscCall(solveGeneral(galerkin_, weights));
  else weights = leastSquares_.solve(weights);
  if (method_.modesOnly) weights = modes_.times(weights);
  if (PetscIsInfOrNanReal(normOf(weights))) weights.clear();
  return PETSC_SUCCESS;
}

PetscErrorCode Projection::reduce(Vec b, Coefficients &weights, Vec residual, PetscReal &norm, const Norm &rows) const
{
  const PetscReal before = norm;
  PetscCall(VecCopy(b, residual));
  PetscCall(rows.weigh(residual));
  PetscCall(solve(residual, weights));
  if (weights.empty()) return PETSC_SUCCESS;
  PetscCall(subtractImage(weights, residual));
  PetscCall(VecNorm(residual, NORM_2, &norm));
  if (norm < before) return PETSC_SUCCESS;
  weights.clear();
  norm = before;
  PetscCall(VecCopy(b, residual));
  return rows.weigh(residual);
}

PetscErrorCode Projection::subtractImage(const Coefficients &weights, Vec vector) const
{
  const LoggedEvent event(events.reduced);
  return images_.combine(-1, weights, 1, vector);
}

PetscErrorCode Projection::expand(const Coefficients &weights, PetscScalar beta, Vec vector) const
{
  const LoggedEvent event(events.reduced);
  return (window_ ? window_->factor() : images_).combine(1, weights, beta, vector);
}

} // namespace newtonpod
