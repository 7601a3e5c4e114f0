// What is to happen after a step. The criterion only advises: the driver acts.
#pragma once

#include "newton/contraction.hpp"
#include "newton/reasons.hpp"

#include <optional>

namespace newtonpod
{

// The facts that it goes by. Residuals are weighted unless they are called plain.
struct Standing {
  bool newton;   // the step was a full one with a fresh Jacobian
  bool wasShort; // by -snes_stol
  PetscReal before, after, plain;
  PetscReal aim, target; // the solve may end below the first, and the user's test passes below the second, plain one
  PetscReal rounding;    // what that leaves in the plain residual
};

struct Verdict {
  enum class Next {
    step,       // any step
    newtonStep, // a full one with a fresh Jacobian
    report,     // a SNES iteration has ended
    conclude,   // the aim is reached, which is to be confirmed
    concede     // the user's test passes, and Newton's step lowers the weighted residual no further
  };

  Next next;
  bool mayEnd = false;                   // if the user's test passes at the report
  std::optional<Reason> escalation = {}; // why the shortcuts end, if the solve goes on after the report
  // Near the root, and well above rounding, only an inexact Jacobian leaves most of the residual. An error that it
  // cannot remove would be carried on by each prediction and reduced step, and grow until no solve can meet the
  // tolerance.
  bool stuck = false;
};

Verdict judge(const Standing &now, Contraction &contraction);

// Whether the rows that the user's test overlooks are small enough for it to decide alone.
bool testSeesEnough(PetscReal weighted, PetscReal plain);

} // namespace newtonpod
