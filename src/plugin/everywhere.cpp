#include "plugin/everywhere.hpp"

#include "snes/solver.hpp"

namespace newtonpod
{
namespace
{

// Until the program has chosen, the option decides. It may be set at any time, also after registration.
std::optional<PetscBool> chosen;

PetscErrorCode readOptions(SNES snes, const char *prefix)
{
  PetscOptionsBegin(commOf(snes), prefix, "Options of newtonpod, which stands in for newtonls", "SNES");
  PetscOptionsObject->options = valueOf(PetscObjectGetOptions, asObject(snes));
  PetscCall(host::typeOf(snes).setFromOptions(snes, PetscOptionsObject));
  PetscOptionsEnd();
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode standInIfAsked(SNES snes, host::Occasion occasion)
{
  PetscBool everywhere = PETSC_FALSE;
  PetscCall(NewtonPODGetEverywhere(&everywhere));
  if (!everywhere || host::isInnerSolver(snes)) return PETSC_SUCCESS;
  PetscCall(host::standIn(snes, SNESNEWTONPOD, snes::create));
  if (occasion == host::Occasion::chosenAgain) return PETSC_SUCCESS;
  // The user need not know the solver's prefix. Options that have it take precedence.
  PetscCall(readOptions(snes, nullptr));
  return prefixOf(snes) ? readOptions(snes, prefixOf(snes)) : PETSC_SUCCESS;
}

void forgetEverywhere()
{
  chosen.reset();
}

} // namespace newtonpod

PetscErrorCode NewtonPODSetEverywhere(PetscBool everywhere)
{
  PetscCall(NewtonPODInitializePackage());
  newtonpod::chosen = everywhere;
  return PETSC_SUCCESS;
}

PetscErrorCode NewtonPODGetEverywhere(PetscBool *everywhere)
{
  PetscCheck(everywhere, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  *everywhere = PETSC_FALSE;
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-newtonpod_everywhere", everywhere, nullptr));
  *everywhere = newtonpod::chosen.value_or(*everywhere);
  return PETSC_SUCCESS;
}
