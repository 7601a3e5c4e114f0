#include "host/zero_pivot.hpp"

#include <petsc/private/pcimpl.h>
#include <petsc/private/pcmgimpl.h>

#include <vector>

namespace newtonpod::host
{
namespace
{

PetscErrorCode innerSolvers(PC pc, std::vector<KSP> &solvers)
{
  KSP *blocks = nullptr, single = nullptr;
  PetscInt count = 0;
  if (hasType(pc, PCBJACOBI)) PetscCall(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
  if (hasType(pc, PCASM)) PetscCall(PCASMGetSubKSP(pc, &count, nullptr, &blocks));
  if (hasType(pc, PCGASM)) PetscCall(PCGASMGetSubKSP(pc, &count, nullptr, &blocks));
  if (hasType(pc, PCFIELDSPLIT)) PetscCall(PCFieldSplitGetSubKSP(pc, &count, &blocks));
  solvers.assign(blocks, blocks + count);
  if (hasType(pc, PCFIELDSPLIT)) PetscCall(PetscFree(blocks));

  if (hasType(pc, PCKSP)) PetscCall(PCKSPGetKSP(pc, &single));
  if (hasType(pc, PCREDUNDANT)) PetscCall(PCRedundantGetKSP(pc, &single));
  if (hasType(pc, PCTELESCOPE)) PetscCall(PCTelescopeGetKSP(pc, &single));
  if (single) solvers.push_back(single);

  if (!hasType(pc, PCMG) && !hasType(pc, PCGAMG) && !hasType(pc, PCML) && !hasType(pc, PCHMG)) return PETSC_SUCCESS;
  const auto *grids = static_cast<const PC_MG *>(pc->data); // PCMGGetSmootherUp() would split a shared smoother
  for (PetscInt i = 0; i < grids->nlevels; ++i)
    solvers.insert(solvers.end(), {grids->levels[i]->smoothd, grids->levels[i]->smoothu});
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode forgetZeroPivots(PC pc)
{
  if (!pc || !pc->setupcalled) return PETSC_SUCCESS; // there is no getter, and the calls below need a set-up
  Mat factors = nullptr;
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  if (hasType(pc, PCILU) || hasType(pc, PCICC)) PetscCall(PCFactorGetMatrix(pc, &factors));
  if (factors) PetscCall(MatFactorClearError(factors));

  std::vector<KSP> solvers;
  PetscCall(innerSolvers(pc, solvers));
  for (KSP solver : solvers) PetscCall(forgetZeroPivots(valueOf(KSPGetPC, solver)));
  PetscInt parts = 0;
  if (hasType(pc, PCCOMPOSITE)) PetscCall(PCCompositeGetNumberPC(pc, &parts));
  for (PetscInt i = 0; i < parts; ++i) {
    PC part = nullptr;
    PetscCall(PCCompositeGetPC(pc, i, &part));
    PetscCall(forgetZeroPivots(part));
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod::host
