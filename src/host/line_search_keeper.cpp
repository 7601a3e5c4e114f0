#include "host/line_search_keeper.hpp"

#include "support/scope.hpp"

#include <petsc/private/snesimpl.h>

namespace newtonpod::host
{
namespace
{

constexpr const char *key = "NewtonPODKeptLineSearch";
PetscErrorCode (*destroyNewtonLS)(SNES) = nullptr;

PetscErrorCode destroyAndKeep(SNES snes)
{
  PetscCall(PetscObjectCompose(asObject(snes), key, asObject(snes->linesearch)));
  return destroyNewtonLS(snes);
}

PetscErrorCode createKeepingNewtonLS(SNES snes)
{
  PetscCall(SNESCreate_NEWTONLS(snes));
  destroyNewtonLS = std::exchange(snes->ops->destroy, destroyAndKeep);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode keepLineSearches()
{
  return SNESRegister(SNESNEWTONLS, createKeepingNewtonLS);
}

PetscErrorCode adoptLineSearch(SNES snes)
{
  PetscObject kept = nullptr;
  PetscCall(PetscObjectQuery(asObject(snes), key, &kept));
  if (!kept) return PETSC_SUCCESS;
  PetscCall(SNESSetLineSearch(snes, reinterpret_cast<SNESLineSearch>(kept)));
  return PetscObjectCompose(asObject(snes), key, nullptr);
}

} // namespace newtonpod::host
