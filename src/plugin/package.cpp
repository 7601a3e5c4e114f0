// The entry points, which register the two types.
#include "support/package.hpp"
#include "host/line_search_keeper.hpp"
#include "host/method_keeper.hpp"
#include "ksp/solver.hpp"
#include "snes/solver.hpp"

namespace
{

bool registered = false;

PetscErrorCode finalizePackage()
{
  registered = false;
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode NewtonPODInitializePackage()
{
  using namespace newtonpod;
  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESRegister(SNESNEWTONPOD, snes::create));
  PetscCall(KSPRegister(KSPNEWTONPOD, ksp::create));
  PetscCall(host::keepLineSearches());
  PetscCall(host::keepMethodSettings());
  PetscCall(initializeSupport());
  PetscCall(PetscRegisterFinalize(finalizePackage));
  registered = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The entry point that -dll_append and -dll_prepend look for.
extern "C" {
NEWTONPOD_EXTERN PetscErrorCode PetscDLLibraryRegister_newtonpod()
{
  return NewtonPODInitializePackage();
}
}
