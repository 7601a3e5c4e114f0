// How small a residual an adaptive TS needs.
//
// Newton's last step usually lands far below the tolerance, and a host may rely on that without knowing. If what a
// solve leaves is not small beside the TS's own tolerance, the controller takes it for truncation error and shortens
// the steps.
#pragma once

#include "host/snes.hpp"
#include "scale/entries.hpp"

namespace newtonpod
{

class StepError
{
public:
  // The residual to aim at in a solve that may end at `target`. It is never above that.
  PetscReal aim(PetscReal target) const;
  // Learns from a converged solve, whose guess had the residual `firstResidual`.
  PetscErrorCode record(host::Snes snes, Vec guess, PetscReal firstResidual);
  // The error that each unknown may keep, in the 2-norm. It is empty unless a TS controls the error.
  static PetscErrorCode allowance(host::Snes snes, Reals &errors);

private:
  PetscReal harmless_ = PETSC_MAX_REAL;
};

} // namespace newtonpod
