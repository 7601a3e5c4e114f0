// Wrapping the methods of a type takes the private header, as writing one does.
#include "host/newtonls.hpp"

#include "host/snes_type.hpp"

#include <petsc/private/snesimpl.h>

#include <string_view>

namespace newtonpod::host
{
namespace
{

constexpr const char *key = "NewtonPODKeptLineSearch";
_SNESOps original{};
NewtonLSWatcher watch = nullptr;

PetscErrorCode destroy(SNES snes)
{
  PetscCall(keepLineSearch(snes));
  return original.destroy(snes);
}

// aspin sets the type to newtonls, and then replaces some of its methods.
PetscErrorCode tell(SNES snes, Occasion occasion)
{
  if (snes->ops->destroy != destroy) return PETSC_SUCCESS;
  return withoutExceptions([&] { return watch(snes, occasion); });
}

PetscErrorCode setFromOptions(SNES snes, OptionItems items)
{
  if (original.setfromoptions) PetscCall(original.setfromoptions(snes, items));
  return tell(snes, Occasion::options);
}

PetscErrorCode setUp(SNES snes)
{
  PetscCall(tell(snes, Occasion::setUp));
  return original.setup(snes);
}

PetscErrorCode create(SNES snes)
{
  const bool again = hasParkedStandIn(snes);
  if (again) PetscCall(adoptLineSearch(snes));
  PetscCall(SNESCreate_NEWTONLS(snes));
  original = *snes->ops;
  snes->ops->destroy = destroy;
  snes->ops->setfromoptions = setFromOptions;
  snes->ops->setup = setUp;
  if (again) PetscCall(tell(snes, Occasion::chosenAgain));
  return dropParkedStandIn(snes);
}

} // namespace

PetscErrorCode watchNewtonLS(NewtonLSWatcher watcher)
{
  watch = watcher;
  return SNESRegister(SNESNEWTONLS, create);
}

// SNESGetLineSearch() would create one, on a solver that is being destroyed.
PetscErrorCode keepLineSearch(SNES snes)
{
  return PetscObjectCompose(asObject(snes), key, asObject(snes->linesearch));
}

PetscErrorCode adoptLineSearch(SNES snes)
{
  PetscObject kept = nullptr;
  PetscCall(PetscObjectQuery(asObject(snes), key, &kept));
  if (!kept) return PETSC_SUCCESS;
  PetscCall(SNESSetLineSearch(snes, reinterpret_cast<SNESLineSearch>(kept)));
  return PetscObjectCompose(asObject(snes), key, nullptr);
}

// A SNES does not know its owner. But whatever creates one as its part indents that one's monitors, and of those
// owners only a TS leaves the method of solution open. DMInterpolation's searches for a point have only their prefix.
bool isInnerSolver(SNES snes)
{
  const std::string_view prefix = prefixOf(snes) ? prefixOf(snes) : "";
  if (prefix == "quad_interp_" || prefix == "hex_interp_") return true;
  if (valueOf(PetscObjectGetTabLevel, asObject(snes)) == 0) return false;
  TS ts = Snes(snes).stepper();
  return !ts || valueOf(TSGetSNES, ts) != snes;
}

} // namespace newtonpod::host
