// A hook has no getter, so it cannot be put back through the public interface.
#include "host/left_ksp.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace newtonpod::host
{
namespace
{

constexpr const char *watcherKey = "NewtonPODLeftKsp";

// A method that is missing stays missing.
template <class Method>
void intercept(Method &method, Method by, Method &original)
{
  original = method;
  if (method) method = by;
}

// Whatever the host has put there in the meantime stays.
template <class Method>
void restore(Method &method, Method from, Method original)
{
  if (method == from) method = original;
}

} // namespace

template <class Operand, PetscErrorCode (*Apply)(PC, Operand, Operand)>
PetscErrorCode LeftKsp::beforeApply(PC pc, Operand in, Operand out)
{
  PetscCall(static_cast<LeftKsp *>(attached(asObject(pc), watcherKey))->fire());
  return Apply(pc, in, out);
}

PetscErrorCode LeftKsp::beforeSolve(KSP ksp, Vec rhs, Vec solution, void *self)
{
  PetscCall(static_cast<LeftKsp *>(self)->fire());
  return ksp->presolve ? ksp->presolve(ksp, rhs, solution, ksp->prectx) : PETSC_SUCCESS;
}

PetscErrorCode LeftKsp::fire()
{
  PetscCall(release());
  return withoutExceptions(onUse_);
}

PetscErrorCode LeftKsp::watch(KSP ksp, Work onUse)
{
  PetscCall(release());
  PetscCall(releaseAny(ksp));
  PC pc = valueOf(KSPGetPC, ksp);
  PetscCall(ksp_.share(ksp));
  PetscCall(pc_.share(pc));
  PetscCall(attach(asObject(pc), watcherKey, this));
  onUse_ = std::move(onUse);
  preSolve_ = std::exchange(ksp->presolve, beforeSolve);
  preSolveContext_ = std::exchange(ksp->prectx, this);
  intercept(pc->ops->apply, &beforeApply<Vec, PCApply>, apply_);
  intercept(pc->ops->applytranspose, &beforeApply<Vec, PCApplyTranspose>, applyTranspose_);
  intercept(pc->ops->matapply, &beforeApply<Mat, PCMatApply>, applyToMatrix_);
  return PETSC_SUCCESS;
}

PetscErrorCode LeftKsp::release()
{
  KSP ksp = ksp_;
  PC pc = pc_;
  if (!ksp) return PETSC_SUCCESS;
  if (ksp->presolve == beforeSolve) ksp->prectx = preSolveContext_;
  restore(ksp->presolve, &beforeSolve, preSolve_);
  restore(pc->ops->apply, &beforeApply<Vec, PCApply>, apply_);
  restore(pc->ops->applytranspose, &beforeApply<Vec, PCApplyTranspose>, applyTranspose_);
  restore(pc->ops->matapply, &beforeApply<Mat, PCMatApply>, applyToMatrix_);
  PetscCall(attach(asObject(pc), watcherKey, nullptr));
  ksp_.reset();
  pc_.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode LeftKsp::releaseAny(KSP ksp)
{
  if (ksp->presolve == beforeSolve) PetscCall(static_cast<LeftKsp *>(ksp->prectx)->release());
  void *watcher = ksp->pc ? attached(asObject(ksp->pc), watcherKey) : nullptr;
  return watcher ? static_cast<LeftKsp *>(watcher)->release() : PETSC_SUCCESS;
}

} // namespace newtonpod::host
