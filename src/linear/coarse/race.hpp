// Compares two preconditioners on one system. Iterations differ so much from one right-hand side to the next that a
// comparison across solves tells little.
//
// Both run under a GMRES of our own, so the host's KSP, with its monitors, test and hooks, sees nothing of it.
#pragma once

#include "linear/weighted_system.hpp"

namespace newtonpod::coarse
{

// A solve that is worth repeating.
struct PastSolve {
  Vec residual;     // that it started from, with its rows weighted
  const Norm &norm; // which has the weights
  PetscReal reduction;
  PetscInt iterations;
};

struct RaceResult {
  bool challengerWon = false;
  double ratio = 1;        // of the challenger's iterations for each digit to the holder's
  PetscInt iterations = 0; // of both together
};

// Runs its argument while the PC of the system's KSP acts as one of the two preconditioners.
using Runner = std::function<PetscErrorCode(const Work &)>;

// The challenger wins if it gets as far as the holder in under `breakEven` times the iterations.
PetscErrorCode race(const LinearSystem &system, const PastSolve &past, const Runner &holder, const Runner &challenger,
                    double breakEven, RaceResult &result);

} // namespace newtonpod::coarse
