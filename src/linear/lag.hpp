// A user's -snes_lag_jacobian or -snes_lag_preconditioner.
//
// PETSc decides anew in each iteration. Here an iteration may need no Jacobian or no preconditioner, so a turn that
// comes up stays due until it is taken.
#pragma once

#include "host/compat.hpp"

namespace newtonpod
{

struct Lag {
  bool optionGiven = false;
  bool chosen = false; // whether the user sets the pace
  bool due = false;

  // `comesUp` says whether PETSc would rebuild in this iteration, at the pace `lag`.
  void beginIteration(PetscInt lag, bool comesUp)
  {
    chosen = optionGiven || lag != 1;
    due = chosen && (due || comesUp);
  }
};

} // namespace newtonpod
