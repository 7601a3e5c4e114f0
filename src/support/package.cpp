#include "support/package.hpp"

#include <petscsf.h>
#include <slepcsvd.h>

#include <optional>

namespace newtonpod
{

Events events;

namespace
{

std::optional<bool> chosenEverywhere;
Use use;
PetscBool cited = PETSC_FALSE;

PetscErrorCode finalizeSlepc()
{
  return SlepcInitializeCalled ? SlepcFinalize() : PETSC_SUCCESS;
}

} // namespace

PetscErrorCode initializeSupport()
{
  chosenEverywhere.reset(); // a program may start PETSc more than once
  use = {};
  cited = PETSC_FALSE;
  // A package registers its log events on first use. Were that left to a solve, which may come on only some ranks, the
  // events that the host registers afterwards would have different numbers on different ranks.
  for (const auto initialize : {PetscViewerInitializePackage, PetscRandomInitializePackage, PetscSFInitializePackage,
                                ISInitializePackage, VecInitializePackage, MatInitializePackage, PCInitializePackage,
                                BVInitializePackage, DSInitializePackage, SVDInitializePackage})
    PetscCall(initialize());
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
  PetscCall(PetscLogEventRegister("NewtonPODVerify", id, &events.verify));
  return PETSC_SUCCESS;
}

PetscErrorCode requireSlepc()
{
  if (SlepcInitializeCalled) return PETSC_SUCCESS;
  PetscCall(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  return PetscRegisterFinalize(finalizeSlepc);
}

void chooseEverywhere(bool everywhere)
{
  chosenEverywhere = everywhere;
}

PetscErrorCode isEverywhere(bool &everywhere)
{
  PetscBool option = PETSC_FALSE;
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-newtonpod_everywhere", &option, nullptr));
  everywhere = chosenEverywhere.value_or(option);
  return PETSC_SUCCESS;
}

Use useSoFar()
{
  return use;
}

PetscErrorCode noteUse(bool firstOfSolver)
{
  ++use.solves;
  use.solvers += firstOfSolver;
  return PetscCitationsRegister("@misc{ritschel-newton-like,\n"
                                "  author = {Tobias K. S. Ritschel},\n"
                                "  title  = {A {N}ewton-like Method based on Model Reduction Techniques for Implicit "
                                "Numerical Methods}\n"
                                "}\n",
                                &cited);
}

} // namespace newtonpod
