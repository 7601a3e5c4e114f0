// The names in PETSc's and SLEPc's public interface that differ between the supported versions, 3.18 to 3.26.
#pragma once

#include <petscsnes.h>
#include <slepcbv.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "newtonpod needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

namespace newtonpod::host
{

// The last argument of a setfromoptions method.
#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

#if PETSC_VERSION_LT(3, 25, 0)
constexpr SNESConvergedReason notFinite = SNES_DIVERGED_FNORM_NAN;
#else
constexpr SNESConvergedReason notFinite = SNES_DIVERGED_FUNCTION_NANORINF;
#endif

// Hands the caller a reference to the viewer that an option describes.
inline PetscErrorCode createViewer(PetscObject object, const char *prefix, const char *option, PetscViewer *viewer,
                                   PetscBool *set)
{
  PetscOptions options = nullptr;
  PetscCall(PetscObjectGetOptions(object, &options));
#if PETSC_VERSION_LT(3, 21, 0)
  return PetscOptionsGetViewer(PetscObjectComm(object), options, prefix, option, viewer, nullptr, set);
#elif PETSC_VERSION_LT(3, 22, 0)
  PetscViewer borrowed = nullptr;
  PetscCall(PetscOptionsGetViewer(PetscObjectComm(object), options, prefix, option, &borrowed, nullptr, set));
  if (!*set) return PETSC_SUCCESS;
  PetscCall(PetscObjectReference(reinterpret_cast<PetscObject>(borrowed)));
  *viewer = borrowed;
  return PetscOptionsRestoreViewer(&borrowed);
#else
  return PetscOptionsCreateViewer(PetscObjectComm(object), options, prefix, option, viewer, nullptr, set);
#endif
}

// Gives a shell matrix its MatMult().
inline PetscErrorCode setProduct(Mat shell, PetscErrorCode (*multiply)(Mat, Vec, Vec))
{
  const auto erased = reinterpret_cast<void (*)()>(multiply);
#if PETSC_VERSION_LT(3, 24, 0)
  return MatShellSetOperation(shell, MATOP_MULT, erased);
#else
  return MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<PetscErrorCodeFn *>(erased));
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

} // namespace newtonpod::host
