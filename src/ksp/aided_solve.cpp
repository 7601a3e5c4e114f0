#include "ksp/aided_solve.hpp"

#include "host/pc.hpp"

namespace newtonpod::ksp
{
namespace
{

bool converged(KSP ksp)
{
  return valueOf(KSPGetConvergedReason, ksp) > 0;
}

PetscErrorCode confirm(KSP ksp, const host::ExtraTest &extra)
{
  const PetscInt earlier = valueOf(KSPGetIterationNumber, ksp);
  PetscReal first = 0;
  PetscCall(host::solveWithInner(ksp, false, {1, extra.patience, extra.room}, first));
  host::addIterations(ksp, earlier);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode AidedSolve::solve(KSP ksp, const Start &start, const host::ExtraTest &extra, PetscReal &firstNorm)
{
  LinearSystem system{nullptr, nullptr, nullptr, valueOf(KSPGetRhs, ksp), valueOf(KSPGetSolution, ksp)};
  PetscCall(host::getInner(ksp, system.ksp));
  PetscCall(KSPGetOperators(ksp, &system.matrix, &system.preconditionerMatrix));
  failed_ = false;
  aids.wasted = 0;
  eligible_ = !hasType(system.ksp, KSPPREONLY) && host::allowsOtherPreconditioner(ksp) &&
              !host::solvesTransposed(ksp) && !host::measuresFromGuess(ksp);
  const Work work = [&] { return host::solveWithInner(ksp, start.zeroGuess, extra, firstNorm); };
  if (!eligible_) return work();

  PetscCall(aids.prepare(system, start.residual, start.doubt));
  PetscCall(aids.solve(system, work));
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);
  const PetscReal reduction = firstNorm > 0 ? valueOf(KSPGetResidualNorm, ksp) / firstNorm : 1;
  const bool trueNorm = valueOf(KSPGetNormType, ksp) == KSP_NORM_UNPRECONDITIONED;
  if (aids.active() && converged(ksp) && !trueNorm) PetscCall(confirm(ksp, extra));
  aids.addedIterations = trueNorm ? 0 : 2.5; // confirm() starts the method again, and takes about one

  return aids.review(system, start.norm, reduction, iterations, !converged(ksp), failed_);
}

} // namespace newtonpod::ksp
