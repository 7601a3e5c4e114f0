#include "newton/step_error.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

// The share of the TS's tolerance that a solve may use up.
constexpr PetscReal share = 0.01;
// Rounding may not let the residual fall much below the user's tolerance.
constexpr PetscReal deepestAim = 1e-3;

} // namespace

PetscReal StepError::aim(PetscReal target) const
{
  return std::max(deepestAim * target, std::min(harmless_, target));
}

PetscErrorCode StepError::record(host::Snes snes, Vec guess, PetscReal firstResidual)
{
  TS ts = snes.stepper();
  TSAdapt adapt = nullptr;
  Vec state = nullptr;
  PetscInt size = 0, stateSize = 0;
  harmless_ = PETSC_MAX_REAL;
  if (ts && hasType(ts, TSGLLE)) harmless_ = 0; // its own controller takes high differences of the stages
  if (ts) PetscCall(TSGetAdapt(ts, &adapt));
  if (!ts || !(hasType(adapt, TSADAPTBASIC) || hasType(adapt, TSADAPTDSP))) return PETSC_SUCCESS;
  PetscCall(TSGetSolution(ts, &state));
  if (state) PetscCall(VecGetSize(state, &stateSize));
  PetscCall(VecGetSize(guess, &size));
  if (size != stateSize) return PETSC_SUCCESS;

  // The guess was off by so many of the TS's tolerances, and the error is taken to fall with the residual.
  PetscReal error = 0, absolute = 0, relative = 0;
  PetscCall(TSErrorWeightedNorm(ts, snes.solution(), guess, NORM_2, &error, &absolute, &relative));
  if (error > 0) harmless_ = share * firstResidual / error;
  return PETSC_SUCCESS;
}

} // namespace newtonpod
