#include "host/zero_pivot.hpp"

#include "host/pc_parts.hpp"

#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{

PetscErrorCode forgetZeroPivots(PC pc)
{
  if (!pc || !pc->setupcalled) return PETSC_SUCCESS; // there is no getter, and the calls below need a set-up
  Mat factors = nullptr;
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  if (hasType(pc, PCILU) || hasType(pc, PCICC)) PetscCall(PCFactorGetMatrix(pc, &factors));
  if (factors) PetscCall(MatFactorClearError(factors));

  std::vector<PC> parts;
  PetscCall(partsOf(pc, parts));
  for (PC part : parts) PetscCall(forgetZeroPivots(part));
  return PETSC_SUCCESS;
}

} // namespace newtonpod::host
