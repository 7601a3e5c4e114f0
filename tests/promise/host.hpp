// Runs a model through PETSc, in any units and ordering. PETSc is given no DM.
#pragma once

#include "model.hpp"

#include <newtonpod.h>

#include <string>

namespace promise
{

// How a host presents a model to PETSc. An empty list leaves the model as it is.
struct Presentation {
  Values equationFactors, unknownFactors; // one for each field
  std::vector<int> order;                 // the model's unknown in each row
  PetscInt blockSize = 1;                 // which need not match the order
  std::string stepper;                    // a TS type, or empty for a loop around SNESSolve() with backward Euler
  PetscReal absoluteTolerance = 0;        // if positive, -snes_atol is this times the run's first residual norm
};

struct Outcome {
  bool finished = false;
  std::vector<Values> path; // the solution after each step, in the model's units and order
  PetscInt residuals = 0, jacobians = 0, linearIterations = 0;
  PetscReal reduction = 0;          // of the residual, as the tolerances ask for it in the median solve
  Values lowest;                    // for each field, the least value that the residual's callback was given
  SNESNewtonPODStatistics totals{}; // zero under another type

  [[nodiscard]] PetscInt work() const { return residuals + jacobians + linearIterations; }
};

Outcome run(const Model &model, const std::string &options, const Presentation &presentation = {});

// Newton's method with a direct solver, in the model's own units, until its steps are down to rounding.
Outcome reference(const Model &model, const std::string &stepper = "");

} // namespace promise
