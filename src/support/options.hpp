// Settings that the SNES and the KSP type share: how they are checked, read and shown.
#pragma once

#include "support/scope.hpp"

namespace newtonpod
{

constexpr PetscInt longestWindow = 256;
constexpr PetscReal defaultCutoff = 50 * PETSC_MACHINE_EPSILON;

// `option` is the setting's name in the options database, for the error message.
PetscErrorCode checkWindow(PetscObject solver, const char *option, PetscInt window);
PetscErrorCode checkCutoff(PetscObject solver, const char *option, PetscReal cutoff);
PetscErrorCode setMonitor(PetscObject solver, const char *option, PetscViewer viewer, OwnedViewer &monitor);

// These leave `value` alone unless the option is given. Unlike PETSc's own, their errors name the option.
PetscErrorCode readOption(host::OptionItems items, const char *option, const char *help, PetscInt &value);
PetscErrorCode readOption(host::OptionItems items, const char *option, const char *help, PetscReal &value);
PetscErrorCode readFlag(host::OptionItems items, const char *option, const char *help, PetscBool &value);
PetscErrorCode readMonitor(PetscObject solver, host::OptionItems PetscOptionsObject, const char *option,
                           const char *help, OwnedViewer &monitor);

// `names` lists the allowed values, and ends with a null pointer.
PetscErrorCode readChoice(host::OptionItems items, const char *option, const char *help, const char *const *names,
                          PetscInt &index);

PetscErrorCode hasOption(PetscObject object, const char *option, bool &given);

// One "name: value" line of a solver's view.
PetscErrorCode viewLine(PetscViewer viewer, const char *name, const char *value);
PetscErrorCode viewLine(PetscViewer viewer, const char *name, PetscInt value);
PetscErrorCode viewLine(PetscViewer viewer, const char *name, PetscReal value);

// Prints one monitor line, indented like the solver.
PetscErrorCode printLine(PetscObject solver, PetscViewer monitor, const char *line);

} // namespace newtonpod
