// The two algorithms. Each continues an iteration that has been started, and ends it with a reason.
#pragma once

#include "linear/linear_solver.hpp"
#include "newton/history.hpp"
#include "newton/iteration.hpp"
#include "newton/policy.hpp"
#include "newton/spot_check.hpp"

namespace newtonpod
{

// What the adaptive algorithm has learnt from earlier solves, besides their snapshots.
struct Experience {
  Policy policy;
  Accuracy accuracy;
  SpotChecks checks;
};

PetscErrorCode solveAdaptively(Iteration &iteration, const Settings &settings, History &history, LinearSolver &linear,
                               Experience &experience);
PetscErrorCode solveAsInPaper(Iteration &iteration, const Settings &settings, Window &window);

} // namespace newtonpod
