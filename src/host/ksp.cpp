#include "host/ksp.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{
namespace
{

constexpr const char *methodKey = "NewtonPODKrylovMethod";

KrylovMethod *methodOf(KSP ksp)
{
  return static_cast<KrylovMethod *>(attached(asObject(ksp), methodKey));
}

PetscErrorCode runMethod(KSP ksp)
{
  ksp->reason = KSP_CONVERGED_ITERATING; // a failed set-up may have marked only some ranks; its NaN reaches all
  return withoutExceptions([&] { return methodOf(ksp)->run(ksp, ksp->reason); });
}

PetscErrorCode buildMethodsSolution(KSP ksp, Vec into, Vec *result)
{
  return withoutExceptions([&] { return methodOf(ksp)->buildSolution(into, result); });
}

} // namespace

// The getters answer with the method's default where the user has chosen nothing.
bool normIsUnchosen(KSP ksp)
{
  return ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT;
}

// KSPGetNormType() would settle the norm, before the user's last word on the method.
bool stopsByDefault(KSP ksp)
{
  return ksp->converged == KSPConvergedDefault && ksp->normtype != KSP_NORM_NONE &&
         ksp->rtol == static_cast<PetscReal>(1e-5) && ksp->abstol <= 1e-24;
}

// KSPGetGuess() would create one.
bool methodIsObserved(KSP ksp)
{
  return ksp->guess || valueOf(KSPGetComputeSingularValues, ksp);
}

namespace
{

// Only older versions have PCSetPreSolve().
template <class Pc>
auto hasPreSolveHook(Pc pc, int /*preferred*/) -> decltype(pc->presolve != nullptr)
{
  return pc->presolve != nullptr;
}
[[maybe_unused]] bool hasPreSolveHook(PC /*pc*/, long /*otherwise*/)
{
  return false;
}

} // namespace

// Before 3.26 each SNES puts Eisenstat and Walker's hooks where a user's would be. Not every version exports them.
PetscErrorCode doesMoreThanSolve(KSP ksp, bool &result)
{
  static std::optional<std::pair<decltype(ksp->presolve), decltype(ksp->postsolve)>> usual;
  if (!usual) {
    Owned<SNES, SNESDestroy> fresh;
    PetscCall(SNESCreate(PETSC_COMM_SELF, fresh.put()));
    KSP its = valueOf(SNESGetKSP, fresh);
    usual = {its->presolve, its->postsolve};
  }
  PC pc = valueOf(KSPGetPC, ksp);
  result = (ksp->presolve && ksp->presolve != usual->first) || (ksp->postsolve && ksp->postsolve != usual->second) ||
           hasType(ksp, KSPPYTHON) || hasPreSolveHook(pc, 0) ||
           (hasType(pc, PCSHELL) && (pc->ops->presolve || pc->ops->postsolve));
  return PETSC_SUCCESS;
}

// There is no setter.
void markConverged(KSP ksp)
{
  if (ksp->reason <= 0) ksp->reason = hasType(ksp, KSPPREONLY) ? KSP_CONVERGED_ITS : KSP_CONVERGED_RTOL;
}

// The setters would mark these values as the user's choice, and nothing takes that back.
PetscErrorCode solveOnTerms(KSP ksp, const KrylovTerms &terms, Vec rhs, Vec solution)
{
  const Borrowed<PetscInt> iterations(ksp->max_it, terms.iterations);
  const Borrowed<PetscBool> zeroGuess(ksp->guess_zero, terms.nonzeroGuess ? PETSC_FALSE : PETSC_TRUE);
  const Borrowed<PC> preconditioner(ksp->pc, terms.preconditioner ? terms.preconditioner : ksp->pc);
  if (!terms.reduction) return KSPSolve(ksp, rhs, solution);
  const Borrowed<PCSide> side(ksp->pc_side, terms.rightSide ? PC_RIGHT : ksp->pc_side);
  const Borrowed<KSPNormType> norm(ksp->normtype, terms.trueNorm ? KSP_NORM_UNPRECONDITIONED : ksp->normtype);
  const Borrowed<PetscReal> tolerance(ksp->rtol, *terms.reduction), absolute(ksp->abstol, 0);
  return KSPSolve(ksp, rhs, solution);
}

// KSPSetType() would destroy the method's settings and work vectors.
PetscErrorCode solveWithMethod(KSP ksp, KrylovMethod &method, PetscInt iterations, Vec rhs, Vec solution)
{
  PetscCall(attach(asObject(ksp), methodKey, &method));
  const Borrowed<decltype(ksp->ops->solve)> solve(ksp->ops->solve, runMethod);
  const Borrowed<decltype(ksp->ops->buildsolution)> builder(ksp->ops->buildsolution, buildMethodsSolution);
  const Borrowed<KSPGuess> guess(ksp->guess, nullptr);
  PetscCall(solveOnTerms(ksp, {iterations}, rhs, solution));
  return attach(asObject(ksp), methodKey, nullptr);
}

// As every KSP type does.
PetscErrorCode reportIteration(KSP ksp, PetscInt iteration, PetscReal norm)
{
  ksp->its = iteration;
  ksp->rnorm = norm;
  PetscCall(KSPLogResidualHistory(ksp, norm));
  return KSPMonitor(ksp, iteration, norm);
}

} // namespace newtonpod::host
