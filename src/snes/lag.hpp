// A user's -snes_lag_jacobian or -snes_lag_preconditioner.
//
// PETSc decides anew in each iteration. Here an iteration may need no Jacobian or no preconditioner, so a turn that
// comes up stays due until it is taken.
#pragma once

#include "plugin/compat.hpp"

namespace newtonpod::snes
{

struct Lag {
  bool optionGiven = false;
  bool chosen = false; // whether the user sets the pace
  bool due = false;

  // PETSc's rule. `count` is the iteration, plus those of earlier solves if the lag persists.
  static bool comesUp(PetscInt lag, PetscInt count) { return lag == -2 || (lag > 0 && count % lag == 0); }

  void beginIteration(PetscInt lag, PetscInt count)
  {
    chosen = optionGiven || lag != 1;
    due = chosen && (due || comesUp(lag, count));
  }
};

} // namespace newtonpod::snes
