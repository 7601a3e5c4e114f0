#include "linear/linear_solver.hpp"

#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

// Truncated GCR is as good as GMRES for about this many iterations.
constexpr PetscInt fewIterations = 6;
// No solve is asked for more than newtonls asks by default, or than a direct solver can surely give.
constexpr PetscReal deepestReduction = 1e-5, deepestDirectReduction = 1e-8;
// How fast the memory of a long solve fades.
constexpr PetscReal fading = 0.7;

// Whether the KSP may be made to measure the true residual. With a null space, only the left side projects it out.
bool mayChooseNorm(const LinearSystem &system)
{
  return !valueOf(MatGetNullSpace, system.matrix) && host::normIsUnchosen(system.ksp);
}

PetscErrorCode updateResidual(const LinearSystem &system, LinearStep &step)
{
  PetscCall(MatResidual(system.matrix, system.rhs, step.y, step.residual));
  PetscCall(step.norm.weigh(step.residual));
  return VecNorm(step.residual, NORM_2, &step.residualNorm);
}

PetscErrorCode solveAsUserSet(const LinearSystem &system, const Projection &subspace, PetscInt limit, LinearStep &step)
{
  host::KrylovTerms terms{limit};
  terms.nonzeroGuess = !step.weights.empty();
  if (terms.nonzeroGuess) PetscCall(subspace.expand(step.weights, 0, step.y));
  return host::solveOnTerms(system.ksp, terms, system.rhs, step.y);
}

} // namespace

// Solves for what the step's residual still holds. `weighted` asks for the weighted system.
PetscErrorCode LinearSolver::solveForRest(const LinearSystem &system, const LinearStep &step, PetscReal reduction,
                                          PetscInt limit, bool weighted, Vec rest)
{
  host::KrylovTerms terms{limit};
  terms.reduction = reduction;
  forgetNorms(step.residual); // a failed set-up on some ranks spoils their copy of it, and with it their cached norm
  if (weighted) return weighted_.solve(system, step.norm, terms, step.residual, rest);

  const bool free = mayChooseNorm(system);
  terms.rightSide = free && hasType(system.ksp, KSPGMRES);
  terms.trueNorm = terms.rightSide || (free && hasType(system.ksp, KSPCG));
  if (!step.norm.plain()) { // `rest` is free until the solve begins
    PetscCall(step.norm.unweigh(step.residual, rest));
    PetscCall(VecCopy(rest, step.residual));
  }
  return host::solveOnTerms(system.ksp, terms, step.residual, rest);
}

bool LinearSolver::fallsShort(const LinearSystem &system, PetscReal start, PetscReal goal, const LinearStep &step) const
{
  constexpr PetscReal normGap = 3; // by which two norms of a solved system may differ
  PetscReal reduction = deepestReduction;
  if (userSetTolerance(system)) (void)KSPGetTolerances(system.ksp, &reduction, nullptr, nullptr, nullptr);
  const bool otherNorm = !step.norm.plain() || preconditioner.aids.active();
  if (valueOf(KSPGetConvergedReason, system.ksp) == KSP_CONVERGED_ATOL) return step.residualNorm > goal && goal > 0;
  return otherNorm && !hasType(system.ksp, KSPPREONLY) &&
         step.residualNorm > normGap * std::max(goal, normGap * reduction * start);
}

PetscErrorCode LinearSolver::refine(const LinearSystem &system, PetscReal goal, LinearStep &step, bool &helped)
{
  PetscInt limit = 0;
  const PetscReal before = step.residualNorm;
  PetscCall(KSPGetTolerances(system.ksp, nullptr, nullptr, nullptr, &limit));
  PetscCall(ensureVector(step.y, rest_));
  PetscCall(preconditioner.aids.solve(system, [&] {
    return solveForRest(system, step, std::max(goal / before, deepestReduction), std::min(limit, stagnationLimit()),
                        WeightedSystem::suits(system.ksp), rest_);
  }));
  helped =
      !PetscIsInfOrNanReal(valueOf(KSPGetResidualNorm, system.ksp)) && valueOf(KSPGetConvergedReason, system.ksp) > 0;
  if (helped) PetscCall(VecAXPY(step.y, 1, rest_));
  return updateResidual(system, step);
}

void LinearSolver::reset()
{
  preconditioner.reset();
  gcr_ = Gcr();
  weighted_ = {};
  rest_.reset();
  lately_ = 0;
  longest_ = 0;
}

// A restarted method can stagnate on what the subspace leaves, and yet solve the system that newtonls poses.
PetscInt LinearSolver::stagnationLimit() const
{
  return longest_ > 0 ? 100 + 3 * std::min<PetscInt>(longest_, PETSC_MAX_INT / 4) : PETSC_MAX_INT;
}

bool LinearSolver::userSetTolerance(const LinearSystem &system) const
{
  if (hasType(system.ksp, KSPPREONLY)) return false;
  return toleranceOptionGiven || system.adaptsTolerance || !host::stopsByDefault(system.ksp);
}

bool LinearSolver::isAdaptable(KSP ksp)
{
  return !host::rewritesSystem(ksp);
}

PetscErrorCode LinearSolver::solve(const LinearSystem &system, const Projection &subspace, PetscReal goal,
                                   LinearStep &step, Outcome &outcome)
{
  KSP ksp = system.ksp;
  PetscReal usersReduction = 0;
  PetscInt usersLimit = 0;
  PetscCall(KSPGetTolerances(ksp, &usersReduction, nullptr, nullptr, &usersLimit));
  const bool asUserSet = userSetTolerance(system), preonly = hasType(ksp, KSPPREONLY);
  const PetscReal before = step.residualNorm;
  const PetscReal reduction =
      std::clamp<PetscReal>(before > 0 ? goal / before : 1, preonly ? deepestDirectReduction : deepestReduction, 0.9);
  const bool useGcr = preonly || (lately_ <= fewIterations && mayChooseNorm(system) && !asUserSet &&
                                  hasType(ksp, KSPGMRES) && !host::methodIsObserved(ksp));

  coarse::Aids &aids = preconditioner.aids;
  PetscCall(aids.prepare(system, step.residual));
  const PetscInt patience = preconditioner.patience(system, asUserSet ? usersReduction : reduction);
  const PetscInt ourLimit = useGcr ? std::min(patience, 2 * fewIterations)
                                   : std::min(patience, asUserSet ? PETSC_MAX_INT : stagnationLimit());
  const PetscInt limit = std::min({ourLimit, aids.patience(), preonly ? PETSC_MAX_INT : usersLimit});
  PetscCall(aids.solve(system, [&]() -> PetscErrorCode {
    if (useGcr) return gcr_.solve(system, subspace, reduction * before, limit, step);
    if (asUserSet) return solveAsUserSet(system, subspace, limit, step);
    // A coarse correction makes the residual rough, which a norm from the left side overlooks.
    const bool needsTrueNorm = !step.norm.plain() || (aids.active() && !mayChooseNorm(system));
    const bool weighted = needsTrueNorm && host::normIsUnchosen(ksp) && WeightedSystem::suits(ksp);
    PetscCall(solveForRest(system, step, reduction, limit, weighted, step.y));
    return subspace.expand(step.weights, 1, step.y);
  }));
  if (!useGcr) PetscCall(updateResidual(system, step));
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);

  // Every rank sees a NaN, but not every rank need have a reason that tells of it.
  const bool solved = !PetscIsInfOrNanReal(step.residualNorm) && valueOf(KSPGetConvergedReason, ksp) > 0;
  const bool gcrRanOut = useGcr && !preonly && iterations < patience;
  const bool mayRebuild = !preconditioner.fresh(system) && !preconditioner.lag.chosen;
  outcome = solved ? Outcome::solved : (gcrRanOut || mayRebuild ? Outcome::unfinished : Outcome::failed);
  lately_ = solved ? std::max<PetscReal>(iterations, fading * lately_) : 4 * fewIterations;
  if (solved) preconditioner.record(system, iterations, step.residualNorm / before);
  const bool outOfPatience = !solved && iterations >= aids.patience();
  bool again = false;
  PetscCall(aids.review(system, step.norm, solved ? step.residualNorm / before : reduction, iterations,
                        outcome == Outcome::failed, again));
  if (outOfPatience || again) outcome = Outcome::otherAids;
  if (solved || outcome == Outcome::failed) longest_ = std::max(longest_, solved ? iterations : 2 * (iterations / 3));
  if (!solved && !gcrRanOut && outcome != Outcome::otherAids) preconditioner.failed();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
