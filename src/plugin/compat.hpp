// Everything that differs between the supported versions of PETSc and SLEPc, 3.18 to 3.25.
#pragma once

#include <petsc/private/kspimpl.h>
#include <petsc/private/linesearchimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/snesimpl.h>
#include <slepcbv.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "newtonpod needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

// PETSc exports this constructor but declares it in no installed header.
PETSC_EXTERN PetscErrorCode SNESCreate_NEWTONLS(SNES);

namespace newtonpod::compat
{

// The last argument of a setfromoptions method.
#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

// Hands the caller a reference to the viewer that an option describes.
inline PetscErrorCode createViewer(PetscObject object, const char *option, PetscViewer *viewer, PetscBool *set)
{
#if PETSC_VERSION_LT(3, 21, 0)
  return PetscOptionsGetViewer(object->comm, object->options, object->prefix, option, viewer, nullptr, set);
#elif PETSC_VERSION_LT(3, 22, 0)
  PetscViewer borrowed = nullptr;
  PetscCall(PetscOptionsGetViewer(object->comm, object->options, object->prefix, option, &borrowed, nullptr, set));
  if (!*set) return PETSC_SUCCESS;
  PetscCall(PetscObjectReference(reinterpret_cast<PetscObject>(borrowed)));
  *viewer = borrowed;
  return PetscOptionsRestoreViewer(&borrowed);
#else
  return PetscOptionsCreateViewer(object->comm, object->options, object->prefix, option, viewer, nullptr, set);
#endif
}

inline PetscErrorCode leadingDimension(BV vectors, PetscInt *dimension)
{
#if SLEPC_VERSION_LT(3, 20, 0)
  return BVGetSizes(vectors, dimension, nullptr, nullptr);
#else
  return BVGetLeadingDimension(vectors, dimension);
#endif
}

#if PETSC_VERSION_LT(3, 25, 0)
constexpr SNESConvergedReason notFinite = SNES_DIVERGED_FNORM_NAN;
#else
constexpr SNESConvergedReason notFinite = SNES_DIVERGED_FUNCTION_NANORINF;
#endif

inline void clearDomainErrors(SNES snes)
{
#if PETSC_VERSION_LT(3, 25, 0)
  snes->domainerror = PETSC_FALSE;
#else
  snes->functiondomainerror = PETSC_FALSE;
#endif
  snes->jacobiandomainerror = PETSC_FALSE;
}

// The longest step that the line search would allow.
inline PetscReal longestStep([[maybe_unused]] SNESLineSearch search)
{
#if PETSC_VERSION_LT(3, 24, 0)
  return search->maxstep;
#else
  return PETSC_MAX_REAL;
#endif
}

// Runs the convergence test for the current iteration, and enforces the limit on iterations.
inline PetscErrorCode test(SNES snes, PetscReal xnorm, PetscReal ynorm)
{
#if PETSC_VERSION_LT(3, 20, 0)
  PetscUseTypeMethod(snes, converged, snes->iter, xnorm, ynorm, snes->norm, &snes->reason, snes->cnvP);
  if (!snes->reason && snes->iter == snes->max_its) snes->reason = SNES_DIVERGED_MAX_IT;
  return PETSC_SUCCESS;
#else
  return SNESConverged(snes, snes->iter, xnorm, ynorm, snes->norm);
#endif
}

// Runs `runTest` and the monitors for the current iteration, in this version's order.
template <class Test>
PetscErrorCode testAndMonitor(SNES snes, Test &&runTest)
{
#if PETSC_VERSION_LT(3, 20, 0)
  PetscCall(SNESMonitor(snes, snes->iter, snes->norm));
  return runTest();
#else
  PetscCall(runTest());
  return SNESMonitor(snes, snes->iter, snes->norm);
#endif
}

// Gives a quasi-Newton preconditioner the iterate, as newtonls does.
inline PetscErrorCode shareIterate([[maybe_unused]] SNES snes)
{
#if PETSC_VERSION_GE(3, 21, 0)
  PC pc = nullptr;
  PetscCall(KSPGetPC(snes->ksp, &pc));
  PetscCall(PCLMVMSetUpdateVec(pc, snes->vec_sol));
#endif
  return PETSC_SUCCESS;
}

} // namespace newtonpod::compat
