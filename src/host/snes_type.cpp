// A type is written against PETSc's private header, here as in PETSc itself.
#include "host/snes_type.hpp"

#include "host/newtonls.hpp"

#include <petsc/private/snesimpl.h>

namespace newtonpod::host
{
namespace
{

// Keeps the monitors and the test from seeing anything while it lives.
struct Blindfold {
  explicit Blindfold(SNES snes) : monitors(snes->numbermonitors, 0), test(snes->ops->converged, SNESConvergedSkip) {}

  Borrowed<PetscInt> monitors;
  Borrowed<decltype(_SNESOps::converged)> test;
};

struct Data {
  std::unique_ptr<SnesType> type;
  PetscErrorCode (*solveNewtonLS)(SNES) = nullptr;
  // While newtonls solves.
  PetscErrorCode (*userUpdate)(SNES, PetscInt) = nullptr;
  StepObserver *observer = nullptr;
  std::optional<Blindfold> blindfold = {}; // until its first step
  bool standsIn = false;
  PCSide side = PC_RIGHT; // of the nonlinear preconditioner, while this is parked
};

constexpr const char *parkingKey = "NewtonPODParkedStandIn";

Data &dataOf(SNES snes)
{
  return *static_cast<Data *>(snes->data);
}

// newtonls calls the update hook before each step, and nothing else that does not depend on the user's settings.
PetscErrorCode beforeStep(SNES snes, PetscInt iteration)
{
  Data &data = dataOf(snes);
  const bool seen = data.blindfold.has_value();
  data.blindfold.reset();
  PetscCall(data.observer->closeStep());
  if (data.userUpdate && !seen) PetscCall(data.userUpdate(snes, iteration));
  return data.observer->openStep();
}

Data *parkedData(SNES snes)
{
  return static_cast<Data *>(attached(asObject(snes), parkingKey));
}

PetscErrorCode park(SNES snes, std::unique_ptr<Data> data)
{
  Owned<PetscContainer, PetscContainerDestroy> container;
  data->side = valueOf(SNESGetNPCSide, snes);
  PetscCall(keepLineSearch(snes));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  PetscCall(PetscContainerSetPointer(container, data.release()));
#if PETSC_VERSION_LT(3, 23, 0)
  PetscCall(PetscContainerSetUserDestroy(container, [](void *pointer) -> PetscErrorCode {
    delete static_cast<Data *>(pointer);
    return PETSC_SUCCESS;
  }));
#else
  PetscCall(PetscContainerSetCtxDestroy(container, [](auto address) -> PetscErrorCode {
    delete static_cast<Data *>(*static_cast<void **>(address));
    return PETSC_SUCCESS;
  }));
#endif
  return PetscObjectCompose(asObject(snes), parkingKey, asObject<PetscContainer>(container));
}

PetscErrorCode destroy(SNES snes)
{
  std::unique_ptr<Data> data(static_cast<Data *>(std::exchange(snes->data, nullptr)));
  const bool changesType = valueOf(PetscObjectGetReference, asObject(snes)) > 0;
  if (data->standsIn && changesType) PetscCall(park(snes, std::move(data)));
  snes->ops->reset = nullptr; // an older SNESSetType() leaves it in place
  return PETSC_SUCCESS;
}

} // namespace

// The name of that type is gone by now. Of PETSc's types, only ksponly and its like take no nonlinear preconditioner.
bool previousTypeIterated(SNES snes)
{
  return snes->usesnpc;
}

PetscErrorCode install(SNES snes, std::unique_ptr<SnesType> type)
{
  PetscCall(adoptLineSearch(snes));
  PetscCall(SNESCreate_NEWTONLS(snes));
  PetscUseTypeMethod(snes, destroy);
  snes->data = new Data{std::move(type), snes->ops->solve};
  snes->ops->solve = [](SNES self) { return withoutExceptions([self] { return typeOf(self).solve(self); }); };
  snes->ops->reset = [](SNES self) { return withoutExceptions([self] { return typeOf(self).reset(); }); };
  snes->ops->destroy = destroy;
  snes->ops->setfromoptions = [](SNES self, OptionItems items) {
    return withoutExceptions([&] { return typeOf(self).setFromOptions(self, items); });
  };
  snes->ops->view = [](SNES self, PetscViewer viewer) {
    return withoutExceptions([&] { return typeOf(self).view(self, viewer); });
  };
  return PETSC_SUCCESS;
}

SnesType &typeOf(SNES snes)
{
  return *dataOf(snes).type;
}

PetscErrorCode standIn(SNES snes, const char *name, PetscErrorCode (*create)(SNES))
{
  Data *parked = parkedData(snes);
  const PCSide side = parked ? parked->side : valueOf(SNESGetNPCSide, snes);
  PetscUseTypeMethod(snes, destroy);
  PetscCall(PetscObjectChangeTypeName(asObject(snes), name));
  PetscCall(create(snes));
  PetscCall(SNESSetNPCSide(snes, side));
  dataOf(snes).standsIn = true;
  if (parked) std::swap(dataOf(snes).type, parked->type);
  return PETSC_SUCCESS;
}

bool hasParkedStandIn(SNES snes)
{
  return parkedData(snes);
}

PetscErrorCode dropParkedStandIn(SNES snes)
{
  return PetscObjectCompose(asObject(snes), parkingKey, nullptr);
}

PetscErrorCode solveAsNewtonLS(SNES snes, StepObserver &observer, bool guessShown)
{
  Data &data = dataOf(snes);
  if (guessShown) data.blindfold.emplace(snes);
  data.observer = &observer;
  data.userUpdate = std::exchange(snes->ops->update, beforeStep);
  const PetscErrorCode code = data.solveNewtonLS(snes);
  data.blindfold.reset();
  if (snes->ops->update == beforeStep) snes->ops->update = data.userUpdate; // unless the host has set another
  PetscCall(code);
  return observer.closeStep();
}

// The solve method of ksponly cannot be borrowed, because it reads that type's data.
PetscErrorCode solveAsKspOnly(SNES snes, StepObserver &observer, bool wantsResiduals)
{
  const Snes host(snes);
  Vec x = host.solution(), f = host.residual(), y = host.update();
  const bool watched = snes->numbermonitors > 0 || wantsResiduals;
  const auto monitor = [&]() -> PetscErrorCode {
    if (!watched) return PETSC_SUCCESS;
    PetscCall(VecNorm(f, NORM_2, &snes->norm));
    return SNESMonitor(snes, snes->iter, snes->norm);
  };
  if (!host.beginSolve()) PetscCall(SNESComputeFunction(snes, x, f));
  PetscCall(monitor());
  PetscCall(host.callUpdateHook());

  bool valid = false;
  PetscCall(observer.openStep());
  PetscCall(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
  PetscCall(checkJacobianDomain(snes, valid));
  host.end(SNES_DIVERGED_JACOBIAN_DOMAIN);
  if (!valid) return PETSC_SUCCESS;
  PetscCall(KSPSetOperators(host.ksp(), snes->jacobian, snes->jacobian_pre));
  PetscCall(host.solveLinear(0, snes->norm, [&] { return KSPSolve(host.ksp(), f, y); }));
  const KSPConvergedReason outcome = valueOf(KSPGetConvergedReason, host.ksp());
  const bool failed = outcome == KSP_DIVERGED_NANORINF || (outcome < 0 && !host.toleratesLinearFailure());
  host.end(failed ? SNES_DIVERGED_LINEAR_SOLVE : SNES_CONVERGED_ITS);
  if (failed) return observer.closeStep();

  snes->iter = 1;
  PetscCall(VecAXPY(x, -1, y));
  PetscCall(SNESSetAlwaysComputesFinalResidual(snes, PETSC_FALSE));
  if (watched) PetscCall(SNESComputeFunction(snes, x, f));
  PetscCall(monitor());
  return observer.closeStep();
}

} // namespace newtonpod::host
