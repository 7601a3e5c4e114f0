// PETSc has no getter for whether a PC is set up, for the matrix that it was built from, or for its hooks.
#include "host/pc.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{
namespace
{

// The states that the matrix had at the last build.
PetscObjectState &entriesState(PC pc)
{
#if PETSC_VERSION_LT(3, 26, 0)
  return pc->matstate;
#else
  return pc->matstate.state;
#endif
}
PetscObjectState patternState(PC pc)
{
#if PETSC_VERSION_LT(3, 26, 0)
  return pc->matnonzerostate;
#else
  return pc->matstate.nonzerostate;
#endif
}

// Block Jacobi works on a parallel matrix's own diagonal block, and factors it again when it changes. MatCopy() and
// MatAXPY() may put a new block in its place and leave the old one zeroed, with no change of the nonzero state.
constexpr const char *blockKey = "NewtonPODDiagonalBlock";

PetscObject diagonalBlock(Mat matrix)
{
  const bool split = hasType(matrix, MATMPIAIJ) || hasType(matrix, MATMPIBAIJ) || hasType(matrix, MATMPISBAIJ);
  return split ? asObject(valueOf(MatGetDiagonalBlock, matrix)) : nullptr;
}

} // namespace

bool preconditionsWith(KSP ksp, Mat matrix)
{
  return ksp->pc && ksp->pc->pmat == matrix;
}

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
  PetscObject block = nullptr;
  PetscCall(PetscObjectQuery(asObject(pc), blockKey, &block));
  result = pc->pmat == system.preconditionerMatrix && pattern == patternState(pc) &&
           (!block || block == diagonalBlock(pc->pmat));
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
  return PetscObjectCompose(asObject(ksp->pc), blockKey, diagonalBlock(system.preconditionerMatrix));
}

PetscErrorCode setUpAgain(KSP ksp)
{
  PetscCall(PCSetUp(ksp->pc));
  return PCSetUpOnBlocks(ksp->pc);
}

// PCApply() would leave the null space in the result.
PetscErrorCode applyPreconditioner(KSP ksp, Vec in, Vec out)
{
  return KSP_PCApply(ksp, in, out);
}

SystemStates branchStates(const LinearSystem &system)
{
  constexpr PetscObjectState stride = PetscObjectState(1) << 32;
  static PetscObjectState branches = 0;
  const SystemStates states{asObject(system.matrix)->state, asObject(system.preconditionerMatrix)->state,
                            entriesState(valueOf(KSPGetPC, system.ksp))};
  const PetscObjectState start = ++branches * stride;
  restoreStates(system, {start, start, start - (states.preconditioner != states.preconditionerMatrix)});
  return states;
}

void restoreStates(const LinearSystem &system, const SystemStates &states)
{
  asObject(system.matrix)->state = states.matrix;
  asObject(system.preconditionerMatrix)->state = states.preconditionerMatrix;
  entriesState(valueOf(KSPGetPC, system.ksp)) = states.preconditioner;
}

bool solvesDirectly(KSP ksp)
{
  return hasType(ksp, KSPPREONLY) || hasAnyType(valueOf(KSPGetPC, ksp), {PCLU, PCCHOLESKY, PCQR});
}

bool rewritesSystem(KSP ksp)
{
  PC pc = valueOf(KSPGetPC, ksp);
#if PETSC_VERSION_LT(3, 26, 0)
  if (valueOf(PCGetDiagonalScale, pc)) return true;
#endif
  return pc->ops->presolve || valueOf(KSPGetInitialGuessKnoll, ksp);
}

// The getters would settle the norm and the side.
bool allowsOtherPreconditioner(KSP ksp)
{
  return (ksp->normtype != KSP_NORM_NONE || hasType(ksp, KSPPREONLY)) && ksp->pc_side != PC_SYMMETRIC &&
         !ksp->calc_sings && !rewritesSystem(ksp);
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
