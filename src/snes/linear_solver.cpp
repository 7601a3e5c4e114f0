#include "snes/linear_solver.hpp"

namespace newtonpod::snes
{
namespace
{

// Truncated GCR is as good as GMRES for about this many iterations.
constexpr PetscInt fewIterations = 6, gcrLimit = 2 * fewIterations;
// How fast the memory of a long solve fades.
constexpr PetscReal fading = 0.7;

// Whether the KSP may be made to measure the true residual. With a null space, only the left side projects it out.
PetscErrorCode mayChooseNorm(KSP ksp, bool &result)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall(MatGetNullSpace(ksp->pc->mat, &nullSpace));
  result = !nullSpace && ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT;
  return PETSC_SUCCESS;
}

} // namespace

void LinearSolver::reset()
{
  gcr_ = Gcr();
  lately_ = 0;
  longest_ = 0;
}

// A restarted method can stagnate on what the subspace leaves, and yet solve the system that newtonls poses.
PetscInt LinearSolver::stagnationLimit() const
{
  return longest_ > 0 ? 100 + 3 * std::min<PetscInt>(longest_, PETSC_MAX_INT / 4) : PETSC_MAX_INT;
}

bool LinearSolver::userSetTolerance(SNES snes) const
{
  KSP ksp = snes->ksp;
  if (hasType(ksp, KSPPREONLY)) return false;
  return toleranceOptionGiven || snes->ksp_ewconv || ksp->converged != KSPConvergedDefault ||
         ksp->normtype == KSP_NORM_NONE || ksp->rtol != static_cast<PetscReal>(1e-5) || ksp->abstol > 1e-24;
}

PetscErrorCode LinearSolver::isAdaptable(SNES snes, bool &result)
{
  PC pc = nullptr;
  PetscCall(KSPGetPC(snes->ksp, &pc));
  // These preconditioners rewrite the system, and this line search makes solves of its own.
  result = !pc->ops->presolve && !pc->diagonalscale && !snes->ksp->guess_knoll &&
           !hasType(snes->linesearch, SNESLINESEARCHNLEQERR);
  return PETSC_SUCCESS;
}

PetscErrorCode LinearSolver::solveToGoal(KSP ksp, const Projection &subspace, PetscReal reduction, LinearStep &step)
{
  bool free = false;
  PetscCall(mayChooseNorm(ksp, free));
  const bool right = free && hasType(ksp, KSPGMRES), trueNorm = right || (free && hasType(ksp, KSPCG));
  const Borrowed<PCSide> side(ksp->pc_side, right ? PC_RIGHT : ksp->pc_side);
  const Borrowed<KSPNormType> norm(ksp->normtype, trueNorm ? KSP_NORM_UNPRECONDITIONED : ksp->normtype);
  const Borrowed<PetscReal> tolerance(ksp->rtol, reduction);
  forgetNorms(step.residual); // a failed set-up on some ranks spoils their copy of it, and with it their cached norm
  PetscCall(KSPSolve(ksp, step.residual, step.y));
  return subspace.expand(step.weights, 1, step.y);
}

PetscErrorCode LinearSolver::solveAsUserSet(SNES snes, const Projection &subspace, LinearStep &step)
{
  if (!step.weights.empty()) {
    PetscCall(subspace.expand(step.weights, 0, step.y));
    snes->ksp->guess_zero = PETSC_FALSE;
  }
  return KSPSolve(snes->ksp, snes->vec_func, step.y);
}

PetscErrorCode LinearSolver::solve(SNES snes, const Projection &subspace, Preconditioner &preconditioner,
                                   PetscReal goal, LinearStep &step, Outcome &outcome)
{
  KSP ksp = snes->ksp;
  const bool asUserSet = userSetTolerance(snes), preonly = hasType(ksp, KSPPREONLY);
  const PetscReal before = step.residualNorm;
  const PetscReal reduction = std::clamp<PetscReal>(before > 0 ? goal / before : 1, preonly ? 1e-8 : 1e-5, 0.9);
  bool free = false;
  PetscCall(mayChooseNorm(ksp, free));
  const bool useGcr = preonly || (lately_ <= fewIterations && free && !asUserSet && hasType(ksp, KSPGMRES) &&
                                  !ksp->guess && !ksp->calc_sings);

  const PetscInt patience = preconditioner.patience(snes, asUserSet ? ksp->rtol : reduction);
  const PetscInt limit = useGcr ? std::min(patience, preonly ? 3 * gcrLimit : gcrLimit)
                                : std::min(patience, asUserSet ? PETSC_MAX_INT : stagnationLimit());
  const bool ourLimit = preonly || limit < ksp->max_it;
  const Borrowed<PetscInt> iterations(ksp->max_it, ourLimit ? limit : ksp->max_it);
  const Borrowed<PetscBool> zeroGuess(ksp->guess_zero, PETSC_TRUE);
  if (useGcr) {
    PetscCall(gcr_.solve(ksp, snes->vec_func, subspace, reduction * before, step));
  } else {
    PetscCall(asUserSet ? solveAsUserSet(snes, subspace, step) : solveToGoal(ksp, subspace, reduction, step));
    PetscCall(MatResidual(snes->jacobian, snes->vec_func, step.y, step.residual));
    PetscCall(VecNorm(step.residual, NORM_2, &step.residualNorm));
  }
  snes->linear_its += ksp->its;

  // Every rank sees a NaN, but not every rank need have a reason that tells of it.
  const bool solved = !PetscIsInfOrNanReal(step.residualNorm) && ksp->reason > 0;
  const bool gcrRanOut = useGcr && !preonly && ksp->its < patience;
  const bool mayRebuild = !Preconditioner::fresh(snes) && !preconditioner.lag.chosen;
  outcome = solved ? Outcome::solved : (gcrRanOut || mayRebuild ? Outcome::unfinished : Outcome::failed);
  lately_ = solved ? std::max<PetscReal>(ksp->its, fading * lately_) : 2 * gcrLimit;
  if (solved || outcome == Outcome::failed) longest_ = std::max(longest_, solved ? ksp->its : 2 * (ksp->its / 3));
  if (solved) preconditioner.record(snes, ksp->its, step.residualNorm / before);
  else if (!gcrRanOut) preconditioner.failed();
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
