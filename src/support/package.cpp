#include "support/package.hpp"

namespace newtonpod
{

Events events;

namespace
{

PetscBool cited = PETSC_FALSE;

PetscErrorCode forgetCitation()
{
  cited = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode finalizeSlepc()
{
  return SlepcInitializeCalled ? SlepcFinalize() : PETSC_SUCCESS;
}

} // namespace

PetscErrorCode initializeSupport()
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
  return PetscRegisterFinalize(forgetCitation);
}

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
