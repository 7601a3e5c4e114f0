// The state of a SNES of type newtonpod, and the ways in which it can solve.
#pragma once

#include "snes/history.hpp"
#include "snes/jacobian.hpp"
#include "snes/linear_solver.hpp"
#include "snes/policy.hpp"
#include "snes/step_error.hpp"

namespace newtonpod::snes
{

struct Workspace {
  OwnedVec guess;    // where the solve began
  OwnedVec step;     // y, of x - y
  OwnedVec trial;    // x - y
  OwnedVec residual; // F - J y
  OwnedVec wanted;   // a prediction, while it is fitted to a pre-check
};

// Counts and shows the steps of a solve that is left to newtonls.
struct PlainTally {
  PetscErrorCode (*userUpdate)(SNES, PetscInt) = nullptr;
  PetscObjectState matrixState = -1; // that the preconditioner was built from, before the step
  bool open = false;

  void openStep(SNES snes);
  PetscErrorCode closeStep(SNES snes);
};

struct Solver {
  Settings settings;
  SNESNewtonPODStatistics statistics{};
  History history;
  Projection projection;
  Jacobian jacobian;
  Preconditioner preconditioner;
  LinearSolver linear;
  Policy policy;
  StepError stepError;
  Workspace work;
  PlainTally tally;
  PetscErrorCode (*solveNewtonLS)(SNES) = nullptr;
  bool solving = false;
  bool newtonOnly = false; // a solve has shown that this host allows no shortcut

  static Solver &of(SNES snes) { return *static_cast<Solver *>(snes->data); }
};

class Iteration;

// The two algorithms. Each continues an iteration that has been started, and ends it with a reason.
PetscErrorCode solveAdaptively(Solver &solver, Iteration &iteration);
PetscErrorCode solveAsInPaper(Solver &solver, Iteration &iteration);

// The methods that read and show the settings.
PetscErrorCode setFromOptions(SNES snes, compat::OptionItems PetscOptionsObject);
PetscErrorCode view(SNES snes, PetscViewer viewer);

} // namespace newtonpod::snes
