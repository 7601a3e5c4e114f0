// A SNES type that is built on newtonls: it has that type's defaults and set-up, and can leave a solve to it.
#pragma once

#include "host/snes.hpp"

#include <memory>

namespace newtonpod::host
{

class SnesType
{
public:
  virtual ~SnesType() = default;
  virtual PetscErrorCode solve(SNES snes) = 0;
  virtual PetscErrorCode reset() = 0;
  virtual PetscErrorCode setFromOptions(SNES snes, OptionItems items) = 0;
  virtual PetscErrorCode view(SNES snes, PetscViewer viewer) = 0;
};

// Whether the type that the SNES had last, if any, iterates to a tolerance. Ask before install().
bool previousTypeIterated(SNES snes);
// Makes `type` the methods and the data of the SNES. No exception leaves them.
PetscErrorCode install(SNES snes, std::unique_ptr<SnesType> type);
SnesType &typeOf(SNES snes);

// Turns a newtonls solver into the type that `create` installs, with its line search and all settings.
//
// To the host it is still newtonls, so that setting that type again should do nothing. PETSc destroys the stand-in
// then, which therefore parks its data on the SNES. This call takes parked data up again.
PetscErrorCode standIn(SNES snes, const char *name, PetscErrorCode (*create)(SNES));
bool hasParkedStandIn(SNES snes);
PetscErrorCode dropParkedStandIn(SNES snes);

// Is told of each step that PETSc's own methods take.
class StepObserver
{
public:
  virtual ~StepObserver() = default;
  virtual PetscErrorCode openStep() = 0;
  // May be called when no step is open.
  virtual PetscErrorCode closeStep() = 0;
};

// If the `guessShown` has been to the monitors, the test and the update hook, they do not see it again.
PetscErrorCode solveAsNewtonLS(SNES snes, StepObserver &observer, bool guessShown = false);
// One linear solve. As under ksponly, its result gets a residual only if that is to be shown.
PetscErrorCode solveAsKspOnly(SNES snes, StepObserver &observer, bool wantsResiduals);

} // namespace newtonpod::host
