#include "host/ksp.hpp"

#include <petsc/private/kspimpl.h>

namespace newtonpod::host
{
namespace
{

constexpr const char *methodKey = "NewtonPODKrylovMethod";

PetscErrorCode methodOf(KSP ksp, KrylovMethod *&method)
{
  PetscObject container = nullptr;
  PetscCall(PetscObjectQuery(asObject(ksp), methodKey, &container));
  return PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), reinterpret_cast<void **>(&method));
}

PetscErrorCode runMethod(KSP ksp)
{
  KrylovMethod *method = nullptr;
  PetscCall(methodOf(ksp, method));
  ksp->reason = KSP_CONVERGED_ITERATING; // a failed set-up may have marked only some ranks; its NaN reaches all
  return withoutExceptions([&] { return method->run(ksp, ksp->reason); });
}

PetscErrorCode buildMethodsSolution(KSP ksp, Vec into, Vec *result)
{
  KrylovMethod *method = nullptr;
  PetscCall(methodOf(ksp, method));
  return withoutExceptions([&] { return method->buildSolution(into, result); });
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

// The setters would mark these values as the user's choice, and nothing takes that back.
PetscErrorCode solveOnTerms(KSP ksp, const KrylovTerms &terms, Vec rhs, Vec solution)
{
  const Borrowed<PetscInt> iterations(ksp->max_it, terms.iterations);
  const Borrowed<PetscBool> zeroGuess(ksp->guess_zero, terms.nonzeroGuess ? PETSC_FALSE : PETSC_TRUE);
  const Borrowed<PC> preconditioner(ksp->pc, terms.preconditioner ? terms.preconditioner : ksp->pc);
  if (!terms.reduction) return KSPSolve(ksp, rhs, solution);
  const Borrowed<PCSide> side(ksp->pc_side, terms.rightSide ? PC_RIGHT : ksp->pc_side);
  const Borrowed<KSPNormType> norm(ksp->normtype, terms.trueNorm ? KSP_NORM_UNPRECONDITIONED : ksp->normtype);
  const Borrowed<PetscReal> tolerance(ksp->rtol, *terms.reduction);
  return KSPSolve(ksp, rhs, solution);
}

// KSPSetType() would destroy the method's settings and work vectors.
PetscErrorCode solveWithMethod(KSP ksp, KrylovMethod &method, PetscInt iterations, Vec rhs, Vec solution)
{
  Owned<PetscContainer, PetscContainerDestroy> container;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  PetscCall(PetscContainerSetPointer(container, &method));
  PetscCall(PetscObjectCompose(asObject(ksp), methodKey, asObject<PetscContainer>(container)));
  const Borrowed<decltype(ksp->ops->solve)> solve(ksp->ops->solve, runMethod);
  const Borrowed<decltype(ksp->ops->buildsolution)> builder(ksp->ops->buildsolution, buildMethodsSolution);
  const Borrowed<KSPGuess> guess(ksp->guess, nullptr);
  PetscCall(solveOnTerms(ksp, {iterations}, rhs, solution));
  return PetscObjectCompose(asObject(ksp), methodKey, nullptr);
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
