#include "plugin/package.hpp"

#include "plugin/line_search_keeper.hpp"

#include <newtonpod.h>

namespace newtonpod
{

Events events;

namespace
{

bool registered = false;
PetscBool cited = PETSC_FALSE;

PetscErrorCode finalizePackage()
{
  registered = false;
  cited = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode finalizeSlepc()
{
  return SlepcInitializeCalled ? SlepcFinalize() : PETSC_SUCCESS;
}

PetscErrorCode registerEvents()
{
  PetscClassId id = 0;
  PetscCall(PetscClassIdRegister("NewtonPOD", &id));
  PetscCall(PetscLogEventRegister("NewtonPODInsert", id, &events.insert));
  PetscCall(PetscLogEventRegister("NewtonPODSVD", id, &events.pod));
  PetscCall(PetscLogEventRegister("NewtonPODRotate", id, &events.rotate));
  PetscCall(PetscLogEventRegister("NewtonPODPredict", id, &events.predict));
  PetscCall(PetscLogEventRegister("NewtonPODProject", id, &events.project));
  PetscCall(PetscLogEventRegister("NewtonPODReduced", id, &events.reduced));
  PetscCall(PetscLogEventRegister("NewtonPODFull", id, &events.full));
  PetscCall(PetscLogEventRegister("NewtonPODPlain", id, &events.plain));
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode requireSlepc()
{
  if (SlepcInitializeCalled) return PETSC_SUCCESS;
  PetscCall(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  return PetscRegisterFinalize(finalizeSlepc);
}

PetscErrorCode citePaper()
{
  return PetscCitationsRegister("@misc{ritschel-newton-like,\n"
                                "  author = {Tobias K. S. Ritschel},\n"
                                "  title  = {A {N}ewton-like Method based on Model Reduction Techniques for Implicit "
                                "Numerical Methods}\n"
                                "}\n",
                                &cited);
}

} // namespace newtonpod

PetscErrorCode NewtonPODInitializePackage()
{
  using namespace newtonpod;
  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESRegister(SNESNEWTONPOD, createSNES));
  PetscCall(KSPRegister(KSPNEWTONPOD, createKSP));
  PetscCall(keepLineSearches());
  PetscCall(registerEvents());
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
