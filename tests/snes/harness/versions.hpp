// Everything in the black-box tests that depends on the version of PETSc or on its scalar type.
#pragma once

#include <petscsnes.h>

namespace harness
{

constexpr PetscErrorCode success{};

#if defined(SNESLINESEARCHSECANT)
constexpr const char *secantLineSearch = SNESLINESEARCHSECANT;
#else
constexpr const char *secantLineSearch = SNESLINESEARCHL2;
#endif

// Converts to whichever pointer MatShellSetOperation() takes.
struct Operation {
  void (*erased)();

  template <class Function>
  operator Function *() const
  {
    return reinterpret_cast<Function *>(erased);
  }
};

template <class Function>
Operation asOperation(Function *function)
{
  return {reinterpret_cast<void (*)()>(function)};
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
