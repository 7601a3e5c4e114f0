// A host whose loop around SNESSolve() is written by the test.
#pragma once

#include "promise/system.hpp"

namespace reliance
{

using harness::get;
using harness::ok;
using harness::Owned;
using promise::Model;
using promise::Outcome;
using promise::Values;

// Its options stand in for the global ones while it lives, so programs must end in the reverse order of their start.
class Program
{
public:
  Program(const Model &model, const std::string &optionText);

  // Solves for one more step. The solution is kept if the solve converged, and the guess is put back if not.
  SNESConvergedReason step(PetscReal size);
  SNESConvergedReason step() { return step(stepSize); }
  // Takes the model's steps, or stops at the first failure.
  Outcome march();

  // Shows the SNES a shell that can only multiply, and leaves the assembled matrix to the preconditioner.
  void hideOperator();
  // Shows the SNES a shell that can do nothing as the preconditioner's matrix. A shell PC then solves exactly.
  void hidePreconditioner();

  [[nodiscard]] KSP ksp() const { return get(SNESGetKSP, snes); }
  [[nodiscard]] PetscInt iterations() const { return get(SNESGetIterationNumber, snes); }
  [[nodiscard]] Outcome outcome() const { return system.outcome(snes); }

private:
  harness::Options options;
  harness::Options::Scope scope;
  int steps;
  PetscReal stepSize;
  Owned<KSP> ownSolver;

public:
  promise::System system;
  Owned<SNES> snes;
  PetscReal time = 0;
};

} // namespace reliance
