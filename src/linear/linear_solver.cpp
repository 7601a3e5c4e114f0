#include "linear/linear_solver.hpp"

#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

// Truncated GCR is as good as GMRES for about this many iterations.
constexpr PetscInt fewIterations = 6, gcrLimit = 2 * fewIterations;
// How fast the memory of a long solve fades.
constexpr PetscReal fading = 0.7;

// Whether the KSP may be made to measure the true residual. With a null space, only the left side projects it out.
bool mayChooseNorm(const LinearSystem &system)
{
  return !valueOf(MatGetNullSpace, system.matrix) && host::normIsUnchosen(system.ksp);
}

PetscErrorCode solveToGoal(const LinearSystem &system, const Projection &subspace, PetscReal reduction, PetscInt limit,
                           LinearStep &step)
{
  const bool free = mayChooseNorm(system);
  host::KrylovTerms terms{limit};
  terms.reduction = reduction;
  terms.rightSide = free && hasType(system.ksp, KSPGMRES);
  terms.trueNorm = terms.rightSide || (free && hasType(system.ksp, KSPCG));
  forgetNorms(step.residual); // a failed set-up on some ranks spoils their copy of it, and with it their cached norm
  PetscCall(host::solveOnTerms(system.ksp, terms, step.residual, step.y));
  return subspace.expand(step.weights, 1, step.y);
}

PetscErrorCode solveAsUserSet(const LinearSystem &system, const Projection &subspace, PetscInt limit, LinearStep &step)
{
  host::KrylovTerms terms{limit};
  terms.nonzeroGuess = !step.weights.empty();
  if (terms.nonzeroGuess) PetscCall(subspace.expand(step.weights, 0, step.y));
  return host::solveOnTerms(system.ksp, terms, system.rhs, step.y);
}

} // namespace

void LinearSolver::reset()
{
  preconditioner.reset();
  gcr_ = Gcr();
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
  const PetscReal reduction = std::clamp<PetscReal>(before > 0 ? goal / before : 1, preonly ? 1e-8 : 1e-5, 0.9);
  const bool useGcr = preonly || (lately_ <= fewIterations && mayChooseNorm(system) && !asUserSet &&
                                  hasType(ksp, KSPGMRES) && !host::methodIsObserved(ksp));

  const PetscInt patience = preconditioner.patience(system, asUserSet ? usersReduction : reduction);
  const PetscInt ourLimit = useGcr ? std::min(patience, preonly ? 3 * gcrLimit : gcrLimit)
                                   : std::min(patience, asUserSet ? PETSC_MAX_INT : stagnationLimit());
  const PetscInt limit = preonly ? ourLimit : std::min(ourLimit, usersLimit);
  if (useGcr) {
    PetscCall(gcr_.solve(system, subspace, reduction * before, limit, step));
  } else {
    PetscCall(asUserSet ? solveAsUserSet(system, subspace, limit, step)
                        : solveToGoal(system, subspace, reduction, limit, step));
    PetscCall(MatResidual(system.matrix, system.rhs, step.y, step.residual));
    PetscCall(VecNorm(step.residual, NORM_2, &step.residualNorm));
  }
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);

  // Every rank sees a NaN, but not every rank need have a reason that tells of it.
  const bool solved = !PetscIsInfOrNanReal(step.residualNorm) && valueOf(KSPGetConvergedReason, ksp) > 0;
  const bool gcrRanOut = useGcr && !preonly && iterations < patience;
  const bool mayRebuild = !Preconditioner::fresh(system) && !preconditioner.lag.chosen;
  outcome = solved ? Outcome::solved : (gcrRanOut || mayRebuild ? Outcome::unfinished : Outcome::failed);
  lately_ = solved ? std::max<PetscReal>(iterations, fading * lately_) : 2 * gcrLimit;
  if (solved || outcome == Outcome::failed) longest_ = std::max(longest_, solved ? iterations : 2 * (iterations / 3));
  if (solved) preconditioner.record(system, iterations, step.residualNorm / before);
  else if (!gcrRanOut) preconditioner.failed();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
