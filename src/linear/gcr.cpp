#include "linear/gcr.hpp"

#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

constexpr PetscInt keptDirections = 3;
// An iteration that leaves more than this share of the residual has stagnated.
constexpr PetscReal stagnation = 0.7;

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

PetscErrorCode Gcr::newDirection(KSP ksp, Direction *&result)
{
  Direction &next = directions_[iteration_ % keptDirections];
  result = &next;
  PetscCall(ensureVector(step_->y, next.z));
  PetscCall(ensureVector(step_->residual, next.image));
  // Where the residual has hardly moved, it would give the same direction again.
  Vec source = stagnant_ ? directions_[(iteration_ - 1) % keptDirections].image : step_->residual;
  if (!step_->norm.plain()) {
    PetscCall(step_->norm.unweigh(source, next.image));
    source = next.image;
  }
  PetscCall(host::applyPreconditioner(ksp, source, next.z));
  PetscCall(MatMult(matrix_, next.z, next.image));
  PetscCall(step_->norm.weigh(next.image));
  next.weights.clear();
  if (subspace_->orthogonal()) {
    Coefficients overlap;
    PetscCall(subspace_->solve(next.image, overlap));
    PetscCall(subspace_->subtractImage(overlap, next.image));
    addScaled(next.weights, -1, overlap);
  }

  std::vector<const Direction *> earlier;
  std::vector<Vec> zs, images;
  for (PetscInt back = 1; back <= std::min(iteration_, keptDirections - 1); ++back) {
    earlier.push_back(&directions_[(iteration_ - back) % keptDirections]);
    zs.push_back(earlier.back()->z);
    images.push_back(earlier.back()->image);
  }
  if (earlier.empty()) return PETSC_SUCCESS;
  Coefficients shares(earlier.size());
  PetscCall(VecMDot(next.image, lengthOf(images), images.data(), shares.data()));
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    shares[i] /= -earlier[i]->square;
    if (PetscIsInfOrNanScalar(shares[i])) return PETSC_SUCCESS;
    addScaled(next.weights, shares[i], earlier[i]->weights);
  }
  PetscCall(VecMAXPY(next.image, lengthOf(images), shares.data(), images.data()));
  return VecMAXPY(next.z, lengthOf(zs), shares.data(), zs.data());
}

PetscErrorCode Gcr::run(KSP ksp, KSPConvergedReason &reason)
{
  LinearStep &step = *step_;
  PetscReal last = 0;
  PetscCall(VecZeroEntries(step.y));
  for (iteration_ = 0;; ++iteration_) {
    stagnant_ = iteration_ > 0 && step.residualNorm > stagnation * last;
    last = step.residualNorm;
    PetscCall(host::reportIteration(ksp, iteration_, step.residualNorm));
    if (iteration_ > 0 && step.residualNorm <= goal_) reason = KSP_CONVERGED_RTOL;
    else if (iteration_ >= limit_) reason = KSP_DIVERGED_ITS;
    if (reason) break;

    Direction *next = nullptr;
    PetscScalar length = 0;
    PetscCall(newDirection(ksp, next));
    PetscCall(VecDotNorm2(step.residual, next->image, &length, &next->square));
    length /= next->square;
    if (PetscIsInfOrNanScalar(length)) {
      reason = KSP_DIVERGED_BREAKDOWN;
      break;
    }
    PetscCall(VecAXPY(step.y, length, next->z));
    addScaled(step.weights, length, next->weights);
    PetscCall(VecAXPY(step.residual, -length, next->image));
    PetscCall(VecNorm(step.residual, NORM_2, &step.residualNorm));
  }
  PetscCall(subspace_->expand(step.weights, 1, step.y));
  step.weights.clear();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
