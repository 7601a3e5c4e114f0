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

// The TS, if it controls the error of a state like the SNES's solution.
TS controllerOf(host::Snes snes)
{
  TS ts = snes.stepper();
  if (!ts || !hasAnyType(valueOf(TSGetAdapt, ts), {TSADAPTBASIC, TSADAPTDSP})) return nullptr;
  Vec state = valueOf(TSGetSolution, ts);
  return state && valueOf(VecGetSize, state) == valueOf(VecGetSize, snes.solution()) ? ts : nullptr;
}

} // namespace

PetscReal StepError::aim(PetscReal target) const
{
  return std::max(deepestAim * target, std::min(harmless_, target));
}

// The TS holds each unknown to its own size, however large the rest of its field is.
PetscErrorCode StepError::allowance(host::Snes snes, Reals &errors)
{
  TS ts = controllerOf(snes);
  errors.clear();
  if (!ts) return PETSC_SUCCESS;
  PetscReal absolute = 0, relative = 0;
  Vec absolutes = nullptr, relatives = nullptr;
  ConstEntries x, atol, rtol;
  PetscCall(TSGetTolerances(ts, &absolute, &absolutes, &relative, &relatives));
  PetscCall(x.borrow(snes.solution()));
  if (absolutes) PetscCall(atol.borrow(absolutes));
  if (relatives) PetscCall(rtol.borrow(relatives));
  const PetscReal part = share * PetscSqrtReal(static_cast<PetscReal>(valueOf(VecGetSize, snes.solution())));
  errors.resize(x.size());
  for (PetscInt i = 0; i < x.size(); ++i)
    errors[i] = part * ((absolutes ? PetscRealPart(atol[i]) : absolute) +
                        (relatives ? PetscRealPart(rtol[i]) : relative) * PetscAbsScalar(x[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode StepError::record(host::Snes snes, Vec guess, PetscReal firstResidual)
{
  TS ts = controllerOf(snes);
  // Its own controller takes high differences of the stages.
  harmless_ = snes.stepper() && hasType(snes.stepper(), TSGLLE) ? 0 : PETSC_MAX_REAL;
  if (!ts) return PETSC_SUCCESS;

  // The guess was off by so many of the TS's tolerances, and the error is taken to fall with the residual.
  PetscReal error = 0, absolute = 0, relative = 0;
  PetscCall(TSErrorWeightedNorm(ts, snes.solution(), guess, NORM_2, &error, &absolute, &relative));
  if (error > 0) harmless_ = share * firstResidual / error;
  return PETSC_SUCCESS;
}

} // namespace newtonpod
