#include "plugin/everywhere.hpp"

#include "snes/solver.hpp"
#include "support/package.hpp"

namespace newtonpod
{

PetscErrorCode standInIfAsked(SNES snes, host::Occasion occasion)
{
  bool everywhere = false;
  PetscCall(isEverywhere(everywhere));
  if (!everywhere || host::isInnerSolver(snes)) return PETSC_SUCCESS;
  PetscCall(host::standIn(snes, SNESNEWTONPOD, snes::create));
  if (occasion == host::Occasion::chosenAgain) return PETSC_SUCCESS;
  // Only our own options are read, so that a host which reads none keeps all its settings.
  PetscOptionsBegin(commOf(snes), prefixOf(snes), "Options of newtonpod, which stands in for newtonls", "SNES");
  PetscOptionsObject->options = valueOf(PetscObjectGetOptions, asObject(snes));
  PetscCall(host::typeOf(snes).setFromOptions(snes, PetscOptionsObject));
  PetscOptionsEnd();
  return PETSC_SUCCESS;
}

} // namespace newtonpod

PetscErrorCode NewtonPODSetEverywhere(PetscBool everywhere)
{
  PetscCall(NewtonPODInitializePackage());
  newtonpod::chooseEverywhere(everywhere);
  return PETSC_SUCCESS;
}

PetscErrorCode NewtonPODGetEverywhere(PetscBool *everywhere)
{
  PetscCheck(everywhere, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  bool result = false;
  PetscCall(NewtonPODInitializePackage());
  PetscCall(newtonpod::isEverywhere(result));
  *everywhere = result ? PETSC_TRUE : PETSC_FALSE;
  return PETSC_SUCCESS;
}
