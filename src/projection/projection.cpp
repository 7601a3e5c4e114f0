#include "projection/projection.hpp"

#include "support/package.hpp"
#include "support/room.hpp"

namespace newtonpod
{

// The window has left room for the images, but the host may since have used some of the margin.
PetscErrorCode Projection::allocateImages(Vec model, PetscInt capacity)
{
  bool fits = false;
  PetscCall(images_.matches(model, fits));
  if (fits && images_.capacity() == capacity) return PETSC_SUCCESS;
  if (!fits || images_.capacity() > 0) PetscCall(images_.create(model, 0));
  product_ = Product();
  invalidate();
  const bool countable = capacity <= images_.mostColumns();
  PetscInt vectors = countable ? capacity : 0;
  PetscCall(limitToRoom(model, vectors, usualMargin / 2));
  if (vectors == capacity) return images_.grow(capacity);
  return noteShortage(commOf(model), "there are no reduced steps", countable ? shortOfMemory : shortOfIndices);
}

PetscErrorCode Projection::updateImages(const Operator &a, const Window &window)
{
  SmallMatrix &gram = system_.gram;
  const std::size_t normVersion = a.norm ? a.norm->version() : 0;
  if (std::exchange(normVersion_, normVersion) != normVersion) invalidate();

  PetscInt known = version_ == MatrixVersion::of(a.matrix) ? gram.columns() : 0, gramKnown = known;
  if (epoch_ != window.epoch()) {
    const SmallMatrix &rotation = window.lastRotation();
    const bool follows = epoch_ + 1 == window.epoch() && known == rotation.rows();
    if (follows) PetscCall(images_.rotate(rotation));
    known = follows ? rotation.columns() : 0;
    gramKnown = 0; // rotating the Gram matrix would leave the errors of its largest entries in its smallest
  }
  gram = gram.resized(window.columns(), window.columns());
  system_.summed = std::min(system_.summed, gramKnown);
  PetscCall(product_.apply(a, window.factor(), known, images_, gramKnown, gram));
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
  PetscCall(allocateImages(a.residual, window.factor().capacity()));
  if (images_.capacity() == 0) {
    suspend();
    return PETSC_SUCCESS;
  }
  PetscCall(updateImages(a, window));
  const PetscInt count = method.galerkin ? window.columns() : 0;
  system_.complete = false;
  system_.galerkin = SmallMatrix(count, count);
  if (count) PetscCall(window.factor().localProducts(images_, 0, system_.galerkin));
  return PetscLogFlops(2.0 * images_.rows() * count * count);
}

PetscErrorCode Projection::verify(const Operator &a)
{
  if (epoch_ != window_->epoch() || system_.gram.columns() == 0) {
    invalidate();
    return PETSC_SUCCESS;
  }
  const Coefficients ones(system_.gram.columns(), 1);
  PetscScalar length = 0, error = 0; // both squared
  PetscCall(expand(ones, 0, a.solution));
  PetscCall((a.transposed ? MatMultTranspose : MatMult)(a.matrix, a.solution, a.residual));
  if (a.norm) PetscCall(a.norm->weigh(a.residual));
  PetscCall(localSquare(a.residual, length));
  PetscCall(subtractImage(ones, a.residual));
  PetscCall(localSquare(a.residual, error));
  PetscCall(sumOverRanks(images_.comm(), {{&length, 1}, {&error, 1}}));
  if (!(PetscRealPart(error) <= PetscSqr(1e4 * PETSC_MACHINE_EPSILON) * PetscRealPart(length))) invalidate();
  return PETSC_SUCCESS;
}

// The products of b with the test vectors. Their reduction also adds up `others`, and what the last update has left.
PetscErrorCode Projection::project(Vec b, Coefficients &products, Summands others) const
{
  const LoggedEvent event(events.reduced);
  auto &[gram, galerkin, leastSquares, summed, complete] = system_;
  const PetscInt count = gram.columns();
  PetscCall((method_.galerkin ? window_->factor() : images_).localProducts(count, b, products));
  PetscCall(sumOverRanks(images_.comm(), {{products.data(), count},
                                          others,
                                          {gram.column(summed), (count - summed) * count},
                                          {galerkin.data(), complete ? 0 : galerkin.rows() * count}}));
  if (std::exchange(complete, true)) return PETSC_SUCCESS;
  for (PetscInt j = std::exchange(summed, count); j < count; ++j)
    for (PetscInt i = 0; i < j; ++i) gram(j, i) = PetscConj(gram(i, j));
  if (!method_.galerkin) leastSquares.factor(method_.modesOnly ? gram.congruence(modes_) : gram);
  else if (method_.modesOnly) galerkin = galerkin.congruence(modes_);
  return PETSC_SUCCESS;
}

Coefficients Projection::weightsFor(Coefficients products) const
{
  if (method_.modesOnly) products = modes_.adjointTimes(products);
  Coefficients weights = method_.galerkin ? solveLeastSquares(system_.galerkin, std::move(products))
                                          : system_.leastSquares.solve(std::move(products));
  if (method_.modesOnly) weights = modes_.times(weights);
  if (PetscIsInfOrNanReal(normOf(weights))) weights.clear();
  return weights;
}

PetscErrorCode Projection::solve(Vec b, Coefficients &weights, Summands others, PetscReal *explained) const
{
  Coefficients products;
  weights.clear();
  if (size_ == 0) return PETSC_SUCCESS;
  PetscCall(project(b, products, others));
  weights = weightsFor(products);
  if (explained) *explained = PetscRealPart(innerProduct(weights.data(), products.data(), lengthOf(weights)));
  return PETSC_SUCCESS;
}

// |b - W c| from |b|, W^H b and the Gram matrix, unless cancellation leaves its square fewer than four digits.
std::optional<PetscReal> Projection::remainder(const Coefficients &weights, const Coefficients &products,
                                               PetscReal whole) const
{
  if (method_.galerkin) return std::nullopt;
  const PetscInt count = lengthOf(weights);
  Coefficients terms = system_.gram.times(weights);
  addScaled(terms, -2, products);
  const PetscReal square = whole * whole + PetscRealPart(innerProduct(weights.data(), terms.data(), count));
  PetscReal lengths = whole; // of all that is added up
  for (PetscInt j = 0; j < count; ++j)
    lengths += PetscSqrtReal(squareOf(weights[j])) * PetscSqrtReal(PetscRealPart(system_.gram(j, j)));
  if (!(square > 1e4 * PETSC_MACHINE_EPSILON * lengths * lengths)) return std::nullopt;
  return PetscSqrtReal(square);
}

PetscErrorCode Projection::reduce(Vec b, Coefficients &weights, Vec residual, PetscReal &norm, const Norm &rows,
                                  PetscReal *whole) const
{
  weights.clear();
  PetscCall(VecCopy(b, residual));
  PetscCall(rows.weigh(residual));
  if (size_ == 0) return PETSC_SUCCESS;
  Coefficients products;
  PetscScalar square = 0;
  PetscCall(localSquare(residual, square));
  PetscCall(project(residual, products, {&square, 1}));
  weights = weightsFor(products);
  if (weights.empty()) return PETSC_SUCCESS;

  const PetscReal before = PetscSqrtReal(PetscRealPart(square));
  std::optional<PetscReal> after = remainder(weights, products, before);
  PetscCall(subtractImage(weights, residual));
  if (!after) PetscCall(VecNorm(residual, NORM_2, &after.emplace()));
  if (whole) *whole = before;
  if (*after < std::min(before, norm)) {
    norm = *after;
    return PETSC_SUCCESS;
  }
  weights.clear();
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
