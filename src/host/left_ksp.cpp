// A hook has no getter, so it cannot be put back through the public interface.
#include "host/left_ksp.hpp"

#include "host/pc.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{
namespace
{

constexpr const char *watcherKey = "NewtonPODLeftKsp";
constexpr PetscObjectState outdated = -1;

} // namespace

// Every use of a preconditioner begins with PCSetUp(), which goes on to the type's method if the matrix looks changed.
PetscErrorCode LeftKsp::watch(KSP ksp, Work onUse)
{
  PetscCall(release());
  PetscCall(ksp_.share(ksp));
  onUse_ = std::move(onUse);
  preSolve_ = std::exchange(ksp->presolve, beforeSolve);
  preSolveContext_ = std::exchange(ksp->prectx, this);
  if (!hasPreconditioner(ksp) || !ksp->pc->ops->setup) return PETSC_SUCCESS;

  PetscCall(pc_.share(ksp->pc));
  PetscCall(attach(asObject(ksp->pc), watcherKey, this));
  setUp_ = std::exchange(ksp->pc->ops->setup, afterSetUp);
  built_.state = std::exchange(entriesState(pc_), outdated);
  return PETSC_SUCCESS;
}

// Whatever the host has replaced in the meantime stays.
PetscErrorCode LeftKsp::release()
{
  if (KSP ksp = ksp_; ksp && ksp->presolve == beforeSolve) {
    ksp->presolve = preSolve_;
    ksp->prectx = preSolveContext_;
  }
  if (PC pc = pc_) {
    if (pc->ops->setup == afterSetUp) pc->ops->setup = setUp_;
    if (entriesState(pc) == outdated && pc->setupcalled) entriesState(pc) = built_.state;
    PetscCall(attach(asObject(pc), watcherKey, nullptr));
  }
  ksp_.reset();
  pc_.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode LeftKsp::fire()
{
  PetscCall(release());
  return withoutExceptions(onUse_);
}

PetscErrorCode LeftKsp::beforeSolve(KSP ksp, Vec rhs, Vec solution, void *self)
{
  PetscCall(static_cast<LeftKsp *>(self)->fire());
  return ksp->presolve ? ksp->presolve(ksp, rhs, solution, ksp->prectx) : PETSC_SUCCESS;
}

// PCSetUp() has already noted what it builds from, so that build has to be made.
PetscErrorCode LeftKsp::afterSetUp(PC pc)
{
  auto *self = static_cast<LeftKsp *>(attached(asObject(pc), watcherKey));
  PetscCall(self->setUp_(pc));
  return self->fire();
}

} // namespace newtonpod::host
