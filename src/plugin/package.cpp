// The entry points, which register the two types.
#include "support/package.hpp"
#include "host/load_check.hpp"
#include "host/method_keeper.hpp"
#include "ksp/solver.hpp"
#include "plugin/everywhere.hpp"
#include "plugin/unused.hpp"
#include "snes/solver.hpp"

using namespace newtonpod;

namespace
{

bool registered = false;

PetscErrorCode finalizePackage()
{
  registered = false;
  return PETSC_SUCCESS;
}

PetscErrorCode onNewtonLS(SNES snes, host::Occasion occasion)
{
  PetscCall(standInIfAsked(snes, occasion));
  if (hasType(snes, SNESNEWTONLS)) noteNewtonLS(snes, occasion);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode NewtonPODInitializePackage()
{
  if (registered) return PETSC_SUCCESS;
  if (const PetscErrorCode misfit = host::checkRunningPetsc()) return misfit; // PetscCall() would use the wrong PETSc
  bool everywhere = false;
  PetscCall(isEverywhere(everywhere)); // a bad value fails here, and a good one counts as used
  PetscCall(SNESRegister(SNESNEWTONPOD, snes::create));
  PetscCall(KSPRegister(KSPNEWTONPOD, ksp::create));
  PetscCall(host::keepMethodSettings());
  PetscCall(host::watchNewtonLS(onNewtonLS));
  PetscCall(initializeSupport());
  PetscCall(PetscRegisterFinalize(finalizePackage));
  registered = true;
  return PETSC_SUCCESS;
}

// The entry point that -dll_append and -dll_prepend look for.
extern "C" {
NEWTONPOD_EXTERN PetscErrorCode PetscDLLibraryRegister_newtonpod()
{
  if (const PetscErrorCode failure = NewtonPODInitializePackage()) return failure;
  // Without such an option the program has called this itself, perhaps on only some ranks.
  for (const char *option : {"-dll_append", "-dll_prepend", "-newtonpod_everywhere"}) {
    PetscBool given = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(nullptr, nullptr, option, &given));
    if (given) return watchForUse();
  }
  return PETSC_SUCCESS;
}
}
