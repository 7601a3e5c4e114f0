#include "snes/gcr.hpp"

namespace newtonpod::snes
{
namespace
{

constexpr PetscInt keptDirections = 3;
// An iteration that leaves more than this share of the residual has stagnated.
constexpr PetscReal stagnation = 0.7;
constexpr const char *key = "NewtonPODGcr";

} // namespace

PetscErrorCode Gcr::of(KSP ksp, Gcr *&gcr)
{
  PetscObject container = nullptr;
  PetscCall(PetscObjectQuery(asObject(ksp), key, &container));
  return PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), reinterpret_cast<void **>(&gcr));
}

PetscErrorCode Gcr::buildSolution(KSP ksp, Vec into, Vec *result)
{
  Gcr *gcr = nullptr;
  PetscCall(of(ksp, gcr));
  if (!into) {
    PetscCall(ensureVector(ksp->vec_sol, gcr->solution_));
    into = gcr->solution_;
  }
  if (result) *result = into;
  PetscCall(VecCopy(ksp->vec_sol, into));
  return gcr->subspace_->expand(gcr->step_->weights, 1, into);
}

PetscErrorCode Gcr::solve(KSP ksp, Vec rhs, const Projection &subspace, PetscReal goal, LinearStep &step)
{
  subspace_ = &subspace;
  goal_ = goal;
  step_ = &step;
  directions_.resize(keptDirections);

  Owned<PetscContainer, PetscContainerDestroy> container;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  PetscCall(PetscContainerSetPointer(container, this));
  PetscCall(PetscObjectCompose(asObject(ksp), key, asObject<PetscContainer>(container)));
  const Borrowed<decltype(ksp->ops->solve)> method(ksp->ops->solve, [](KSP host) {
    Gcr *gcr = nullptr;
    PetscCall(of(host, gcr));
    return withoutExceptions([&] { return gcr->run(host); });
  });
  const Borrowed<decltype(ksp->ops->buildsolution)> builder(ksp->ops->buildsolution, buildSolution);
  const Borrowed<KSPGuess> guess(ksp->guess, nullptr);
  PetscCall(KSPSolve(ksp, rhs, step.y));
  return PetscObjectCompose(asObject(ksp), key, nullptr);
}

PetscErrorCode Gcr::newDirection(KSP ksp, Direction *&result)
{
  Direction &next = directions_[ksp->its % keptDirections];
  result = &next;
  PetscCall(ensureVector(step_->y, next.z));
  PetscCall(ensureVector(step_->residual, next.image));
  // Where the residual has hardly moved, it would give the same direction again.
  Vec source = stagnant_ ? directions_[(ksp->its - 1) % keptDirections].image : step_->residual;
  PetscCall(KSP_PCApply(ksp, source, next.z));
  PetscCall(MatMult(ksp->pc->mat, next.z, next.image));
  next.weights.clear();
  if (subspace_->orthogonal()) {
    Coefficients overlap;
    PetscCall(subspace_->solve(next.image, overlap));
    PetscCall(subspace_->subtractImage(overlap, next.image));
    addScaled(next.weights, -1, overlap);
  }

  std::vector<const Direction *> earlier;
  std::vector<Vec> zs, images;
  for (PetscInt back = 1; back <= std::min(ksp->its, keptDirections - 1); ++back) {
    earlier.push_back(&directions_[(ksp->its - back) % keptDirections]);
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

PetscErrorCode Gcr::run(KSP ksp)
{
  LinearStep &step = *step_;
  ksp->reason = KSP_CONVERGED_ITERATING; // a failed set-up may have marked only some ranks; its NaN reaches all
  PetscCall(VecZeroEntries(step.y));
  for (ksp->its = 0;; ++ksp->its) {
    stagnant_ = ksp->its > 0 && step.residualNorm > stagnation * ksp->rnorm;
    ksp->rnorm = step.residualNorm;
    PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
    PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
    if (ksp->its > 0 && ksp->rnorm <= goal_) ksp->reason = KSP_CONVERGED_RTOL;
    else if (ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
    if (ksp->reason) break;

    Direction *next = nullptr;
    PetscScalar length = 0;
    PetscCall(newDirection(ksp, next));
    PetscCall(VecDotNorm2(step.residual, next->image, &length, &next->square));
    length /= next->square;
    if (PetscIsInfOrNanScalar(length)) {
      ksp->reason = KSP_DIVERGED_BREAKDOWN;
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

} // namespace newtonpod::snes
