// The totals of a SNES, and the monitor that prints a line for each step.
#pragma once

#include "host/snes.hpp"

#include <newtonpod.h>

namespace newtonpod
{

class Journal
{
public:
  SNESNewtonPODStatistics totals{};
  PetscInt iterations = 0; // that were truly taken
  OwnedViewer monitor;
  OwnedVec jacobianPoint; // if it exists, it follows the iterates at which the Jacobian is evaluated

  PetscErrorCode countJacobian(host::Snes snes);
  // Leaves the work so far out of the next line.
  void mark(host::Snes snes);
  // A line for a step, with the work since the last line. `aids` is what the preconditioner had, if it was used.
  PetscErrorCode showStep(host::Snes snes, const char *kind, PetscInt basis, PetscReal residual, bool accepted,
                          const char *aids = "");
  PetscErrorCode show(SNES snes, const char *line) const;

private:
  SNESNewtonPODStatistics shownTotals_{};
  PetscInt shownLinearIterations_ = 0;
};

} // namespace newtonpod
