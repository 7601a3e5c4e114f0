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
  forgetEverywhere();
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
  PetscBool everywhere = PETSC_FALSE;
  PetscCall(NewtonPODGetEverywhere(&everywhere)); // a bad value fails here, and a good one counts as used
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
  // A program may also call this itself, and on only some ranks.
  PetscBool appended = PETSC_FALSE, prepended = PETSC_FALSE;
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-dll_append", &appended));
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-dll_prepend", &prepended));
  return appended || prepended ? watchForUse() : PETSC_SUCCESS;
}
}
