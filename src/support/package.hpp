// What the whole plugin shares: its log events, its citation, and SLEPc.
#pragma once

#include "host/compat.hpp"

namespace newtonpod
{

struct Events {
  PetscLogEvent insert;  // a snapshot joins the window
  PetscLogEvent pod;     // the small SVD
  PetscLogEvent rotate;  // a tall factor is compressed
  PetscLogEvent predict; // extrapolation of the window
  PetscLogEvent project; // J V and its small products
  PetscLogEvent reduced; // a solve in the subspace
  PetscLogEvent full;    // a solve in the full space
  PetscLogEvent plain;   // a solve left to newtonls
  PetscLogEvent verify;  // a solve that newtonls repeats
};
extern Events events;

// Registers our events, and those of every package that a solve may come to use.
PetscErrorCode initializeSupport();

// Starts SLEPc unless the host has. This cannot happen at registration, which runs inside PetscInitialize().
PetscErrorCode requireSlepc();

// -newtonpod_everywhere. Until the program has chosen, the option decides. That may be set at any time.
void chooseEverywhere(bool everywhere);
PetscErrorCode isEverywhere(bool &everywhere);

// The solves on this rank, and how many of them were the first of their solver.
struct Use {
  PetscInt64 solves = 0, solvers = 0;
};
// Each solve calls this. It cites the paper.
PetscErrorCode noteUse(bool firstOfSolver);
Use useSoFar();

} // namespace newtonpod
