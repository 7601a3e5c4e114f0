// Everything in the black-box tests that depends on the version of PETSc or on its scalar type.
#pragma once

#include <petscsys.h>

namespace harness
{

constexpr PetscErrorCode success{};

constexpr const char *secantLineSearch = PETSC_VERSION_GE(3, 24, 0) ? "secant" : "l2";

// A function as MatShellSetOperation() takes it.
template <class Function>
auto asOperation(Function *function)
{
  const auto erased = reinterpret_cast<void (*)()>(function);
#if PETSC_VERSION_LT(3, 24, 0)
  return erased;
#else
  return reinterpret_cast<PetscErrorCodeFn *>(erased);
#endif
}

// re + i im in a complex build, and re in a real one.
inline PetscScalar scalar(PetscReal re, [[maybe_unused]] PetscReal im)
{
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(re, im);
#else
  return re;
#endif
}

} // namespace harness
