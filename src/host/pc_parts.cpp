#include "host/pc_parts.hpp"

#include <petsc/private/pcimpl.h>
#include <petsc/private/pcmgimpl.h>

#include <algorithm>

namespace newtonpod::host
{
namespace
{

constexpr const char *wrapperKey = "NewtonPODWrapper";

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

  if (!isMultigrid(pc)) return PETSC_SUCCESS;
  const auto *grids = static_cast<const PC_MG *>(pc->data); // PCMGGetSmootherUp() would split a shared smoother
  for (PetscInt i = 0; i < grids->nlevels; ++i)
    solvers.insert(solvers.end(), {grids->levels[i]->smoothd, grids->levels[i]->smoothu});
  return PETSC_SUCCESS;
}

PetscErrorCode applyWrapped(PC pc, Vec r, Vec z)
{
  void *application = attached(asObject(pc), wrapperKey);
  return withoutExceptions([&] { return (*static_cast<Application *>(application))(r, z); });
}

} // namespace

bool isMultigrid(PC pc)
{
  return hasType(pc, PCMG) || hasType(pc, PCGAMG) || hasType(pc, PCML) || hasType(pc, PCHMG);
}

PetscErrorCode partsOf(PC pc, std::vector<PC> &parts)
{
  std::vector<KSP> solvers;
  PetscInt count = 0;
  PetscCall(innerSolvers(pc, solvers));
  if (hasType(pc, PCCOMPOSITE)) PetscCall(PCCompositeGetNumberPC(pc, &count));
  parts.resize(count);
  for (PetscInt i = 0; i < count; ++i) PetscCall(PCCompositeGetPC(pc, i, &parts[i]));
  for (KSP solver : solvers) parts.push_back(valueOf(KSPGetPC, solver));
  // PETSc has no call that tells whether a PC is set up.
  parts.erase(std::remove_if(parts.begin(), parts.end(), [](PC part) { return !part || !part->setupcalled; }),
              parts.end());
  return PETSC_SUCCESS;
}

// Another PC in the KSP would hide the host's from its hooks and monitors, and its failures from the Krylov method.
PetscErrorCode whileWrapped(PC pc, const Wrapper &wrapper, const Work &work)
{
  const Application own = [pc, apply = pc->ops->apply](Vec r, Vec z) { return apply(pc, r, z); };
  Application wrapped = [&](Vec r, Vec z) { return wrapper(own, r, z); };
  PetscCall(attach(asObject(pc), wrapperKey, &wrapped));
  const Borrowed<decltype(pc->ops->apply)> apply(pc->ops->apply, applyWrapped);
  const Borrowed<decltype(pc->ops->applyBA)> fused(pc->ops->applyBA, nullptr); // it would bypass the wrapper
  PetscCall(work());
  return attach(asObject(pc), wrapperKey, nullptr);
}

} // namespace newtonpod::host
