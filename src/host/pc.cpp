#include "host/pc.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{
namespace
{

// The states that the matrix had at the last build.
#if PETSC_VERSION_LT(3, 26, 0)
PetscObjectState &entriesState(PC pc)
{
  return pc->matstate;
}
PetscObjectState patternState(PC pc)
{
  return pc->matnonzerostate;
}
#else
PetscObjectState &entriesState(PC pc)
{
  return pc->matstate.state;
}
PetscObjectState patternState(PC pc)
{
  return pc->matstate.nonzerostate;
}
#endif

} // namespace

bool hasPreconditioner(KSP ksp)
{
  return ksp->pc && ksp->pc->setupcalled;
}

MatrixVersion preconditionerVersion(KSP ksp)
{
  if (!hasPreconditioner(ksp) || !ksp->pc->pmat) return {};
  return {MatrixVersion::of(ksp->pc->pmat).id, entriesState(ksp->pc)};
}

bool preconditionerIsFresh(const LinearSystem &system)
{
  return preconditionerVersion(system.ksp) == MatrixVersion::of(system.preconditionerMatrix);
}

PetscErrorCode preconditionerFitsPattern(const LinearSystem &system, bool &result)
{
  PC pc = system.ksp->pc;
  PetscObjectState pattern = 0;
  PetscCall(MatGetNonzeroState(system.preconditionerMatrix, &pattern));
  result = pc->pmat == system.preconditionerMatrix && pattern == patternState(pc);
  return PETSC_SUCCESS;
}

PetscErrorCode buildPreconditioner(const LinearSystem &system)
{
  KSP ksp = system.ksp;
  // A Krylov method models its work vectors on these two, which only KSPSolve() sets. Without them it would ask the
  // matrix, whose vectors need not be of the host's type.
  const Borrowed<Vec> rhs(ksp->vec_rhs, system.rhs), solution(ksp->vec_sol, system.solution);
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  // A build that touches the matrix must not bring on another. The flag for reuse would stop that too, but block Jacobi
  // and composite preconditioners pass it to their parts, which they rebuild only when they are applied.
  entriesState(ksp->pc) = MatrixVersion::of(system.preconditionerMatrix).state;
  return PETSC_SUCCESS;
}

PetscErrorCode applyPreconditioner(KSP ksp, Vec in, Vec out)
{
  return KSP_PCApply(ksp, in, out);
}

bool rewritesSystem(KSP ksp)
{
  PC pc = valueOf(KSPGetPC, ksp);
#if PETSC_VERSION_LT(3, 26, 0)
  if (valueOf(PCGetDiagonalScale, pc)) return true;
#endif
  return pc->ops->presolve || valueOf(KSPGetInitialGuessKnoll, ksp);
}

PetscErrorCode overwritesMatrix(const LinearSystem &system, bool &result)
{
  PC pc = valueOf(KSPGetPC, system.ksp);
  PetscBool inPlace = PETSC_FALSE;
  for (const char *type : {PCLU, PCILU, PCCHOLESKY})
    if (hasType(pc, type) && system.matrix == system.preconditionerMatrix)
      PetscCall(PCFactorGetUseInPlace(pc, &inPlace));
  result = inPlace;
#if PETSC_VERSION_LT(3, 26, 0)
  result = result || valueOf(KSPGetDiagonalScale, system.ksp);
#endif
  return PETSC_SUCCESS;
}

} // namespace newtonpod::host
