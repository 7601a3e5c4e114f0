#include "linear/gcr.hpp"

#include "host/pc.hpp"

#include <petscblaslapack.h>

namespace newtonpod
{
namespace
{

constexpr PetscInt keptDirections = 3;
// An iteration that leaves more than this share of the residual has stagnated.
constexpr PetscReal stagnation = 0.7;

// This rank's share of y^H x.
PetscErrorCode localProduct(Vec y, Vec x, PetscScalar &product)
{
  ConstEntries left, right;
  PetscBLASInt size = 0, step = 1;
  PetscCall(left.borrow(y));
  PetscCall(right.borrow(x));
  PetscCall(PetscBLASIntCast(left.size(), &size));
  product = size > 0 ? BLASdot_(&size, left.data(), &step, right.data(), &step) : 0;
  return PetscLogFlops(2.0 * left.size());
}

} // namespace

PetscErrorCode Gcr::buildSolution(Vec into, Vec *result)
{
  if (!into) {
    PetscCall(ensureVector(step_->y, solution_));
    into = solution_;
  }
  if (result) *result = into;
  PetscCall(VecCopy(step_->y, into));
  return subspace_->expand(step_->weights, 1, into);
}

PetscErrorCode Gcr::solve(const LinearSystem &system, const Projection &subspace, PetscReal goal, PetscInt limit,
                          LinearStep &step)
{
  matrix_ = system.matrix;
  subspace_ = &subspace;
  goal_ = goal;
  limit_ = limit;
  step_ = &step;
  directions_.resize(keptDirections);
  return host::solveWithMethod(system.ksp, *this, limit, system.rhs, step.y);
}

PetscErrorCode Gcr::newDirection(KSP ksp, Vec source, Direction &next) const
{
  PetscCall(ensureVector(step_->y, next.z));
  PetscCall(ensureVector(step_->residual, next.image));
  if (!step_->norm.plain()) {
    PetscCall(step_->norm.unweigh(source, next.image));
    source = next.image;
  }
  PetscCall(host::applyPreconditioner(ksp, source, next.z));
  PetscCall(MatMult(matrix_, next.z, next.image));
  next.weights.clear();
  return step_->norm.weigh(next.image);
}

// Frees the image of the subspace's images and of the last directions'. `overlap` is its product with the residual.
PetscErrorCode Gcr::orthogonalise(Direction &next, PetscScalar &overlap, PetscReal &residualSquare) const
{
  enum { ofImage, ofResidual, ofBoth, ofEarlier };
  const PetscInt count = std::min(iteration_, keptDirections - 1);
  const auto earlier = [&](PetscInt i) -> const Direction & {
    return directions_[(iteration_ - 1 - i) % keptDirections];
  };
  Coefficients sums(ofEarlier + count), inSubspace;
  PetscCall(localProduct(next.image, next.image, sums[ofImage]));
  PetscCall(localProduct(step_->residual, step_->residual, sums[ofResidual]));
  PetscCall(localProduct(next.image, step_->residual, sums[ofBoth]));
  for (PetscInt i = 0; i < count; ++i) PetscCall(localProduct(earlier(i).image, next.image, sums[ofEarlier + i]));
  PetscReal removed = 0;
  if (subspace_->orthogonal()) {
    PetscCall(subspace_->solve(next.image, inSubspace, {sums.data(), lengthOf(sums)}, &removed));
    PetscCall(subspace_->subtractImage(inSubspace, next.image));
    addScaled(next.weights, -1, inSubspace);
  } else {
    PetscCall(sumOverRanks(commOf(step_->y), {{sums.data(), lengthOf(sums)}}));
  }

  std::array<Vec, keptDirections> zs{}, images{};
  PetscScalar *shares = sums.data() + ofEarlier;
  for (PetscInt i = 0; i < count; ++i) {
    removed += squareOf(shares[i]) / earlier(i).square;
    shares[i] /= -earlier(i).square;
    addScaled(next.weights, shares[i], earlier(i).weights);
    zs[i] = earlier(i).z;
    images[i] = earlier(i).image;
  }
  overlap = sums[ofBoth];
  residualSquare = PetscRealPart(sums[ofResidual]);
  next.square = PetscRealPart(sums[ofImage]) - removed;
  if (PetscIsInfOrNanReal(next.square)) return PETSC_SUCCESS;
  PetscCall(VecMAXPY(next.image, count, shares, images.data()));
  PetscCall(VecMAXPY(next.z, count, shares, zs.data()));
  return 100 * next.square > removed ? PETSC_SUCCESS : VecDotNorm2(step_->residual, next.image, &overlap, &next.square);
}

PetscErrorCode Gcr::run(KSP ksp, KSPConvergedReason &reason)
{
  LinearStep &step = *step_;
  PetscReal last = 0;
  PetscCall(VecZeroEntries(step.y));
  for (iteration_ = 0;; ++iteration_) {
    // Where the residual has hardly moved, it would give the same direction again.
    const bool stagnant = iteration_ > 0 && step.residualNorm > stagnation * last;
    last = step.residualNorm;
    PetscCall(host::reportIteration(ksp, iteration_, step.residualNorm));
    if (iteration_ > 0 && step.residualNorm <= goal_) reason = KSP_CONVERGED_RTOL;
    else if (iteration_ >= limit_) reason = KSP_DIVERGED_ITS;
    if (reason) break;

    Direction &next = directions_[iteration_ % keptDirections];
    PetscScalar overlap = 0;
    PetscReal square = 0;
    PetscCall(newDirection(ksp, stagnant ? directions_[(iteration_ - 1) % keptDirections].image : step.residual, next));
    PetscCall(orthogonalise(next, overlap, square));
    const PetscScalar length = overlap / next.square;
    if (PetscIsInfOrNanScalar(length) || PetscIsInfOrNanReal(next.square)) {
      reason = KSP_DIVERGED_BREAKDOWN;
      break;
    }
    PetscCall(VecAXPY(step.y, length, next.z));
    addScaled(step.weights, length, next.weights);
    PetscCall(VecAXPY(step.residual, -length, next.image));
    const PetscReal left = square - squareOf(length) * next.square;
    if (left > std::max(goal_ * goal_, PETSC_SQRT_MACHINE_EPSILON * square) && iteration_ + 1 < limit_)
      step.residualNorm = PetscSqrtReal(left);
    else PetscCall(VecNorm(step.residual, NORM_2, &step.residualNorm));
  }
  PetscCall(subspace_->expand(step.weights, 1, step.y));
  step.weights.clear();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
