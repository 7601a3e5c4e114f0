// What the user can set on the SNES type, and what the defaults come to under each algorithm.
#pragma once

#include "projection/projection.hpp"
#include "support/options.hpp"

#include <newtonpod.h>

#include <algorithm>
#include <cmath>

namespace newtonpod
{

struct Settings {
  SNESNewtonPODAlgorithm algorithm = SNES_NEWTONPOD_ADAPTIVE;
  PetscInt window = PETSC_DECIDE;
  PetscInt warmup = PETSC_DECIDE;
  PetscReal cutoff = defaultCutoff;
  SNESNewtonPODSnapshots snapshots = SNES_NEWTONPOD_SNAPSHOTS_DEFAULT;
  SNESNewtonPODProjection projection = SNES_NEWTONPOD_PROJECTION_DEFAULT;
  SNESNewtonPODJacobian jacobian = SNES_NEWTONPOD_JACOBIAN_DEFAULT;
  PetscReal switchTolerance = PETSC_DECIDE;
  SNESNewtonPODIterations iterations = SNES_NEWTONPOD_ITERATIONS_ESTIMATED;
  PetscBool rescue = PETSC_TRUE;
  PetscBool safeguards = PETSC_TRUE;
  PetscBool iterate = PETSC_FALSE;

  // Once Krylov iterations have proved to cost more than several passes over the window, a longer window pays.
  static constexpr PetscInt defaultWindow = 12, longerWindow = 20;
  static constexpr PetscReal costlyFlops = 15 * defaultWindow; // for each unknown
  bool costlyIterations = false;

  bool paper() const { return algorithm == SNES_NEWTONPOD_RITSCHEL; }
  bool guarded() const { return safeguards && !paper(); }
  bool estimatesIterations() const { return iterations == SNES_NEWTONPOD_ITERATIONS_ESTIMATED && !paper(); }
  bool states() const { return snapshots ? snapshots == SNES_NEWTONPOD_SNAPSHOTS_STATES : paper(); }
  bool galerkin() const { return projection ? projection == SNES_NEWTONPOD_PROJECTION_GALERKIN : paper(); }
  Projection::Method projectionMethod() const { return {galerkin(), paper()}; }
  bool reusesJacobian() const { return jacobian ? jacobian == SNES_NEWTONPOD_JACOBIAN_REUSE : !paper(); }

  // The paper's N_h, for a system of `size` unknowns.
  PetscInt windowLength(PetscInt size) const
  {
    if (window != PETSC_DECIDE) return window;
    return paper() ? std::min<PetscInt>(std::lround(std::cbrt(size)), longestWindow)
                   : (costlyIterations ? longerWindow : defaultWindow);
  }

  // The paper's N_b.
  PetscInt warmupSolves(PetscInt size) const
  {
    if (warmup != PETSC_DECIDE) return warmup;
    return paper() && size > 0 ? static_cast<PetscInt>(std::lround(std::log(size))) : 0;
  }
};

} // namespace newtonpod
