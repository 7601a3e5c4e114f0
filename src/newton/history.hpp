// The window of a SNES: its snapshots, when each was taken, and the prediction that they give for the next solve.
#pragma once

#include "basis/window.hpp"
#include "newton/forecast.hpp"
#include "newton/settings.hpp"

#include <petscts.h>

#include <optional>

namespace newtonpod
{

// Replaces `guess` by the solution minus the guess. A change in the last digits counts as none: extrapolation would
// amplify it from solve to solve, and an inexact Jacobian may be unable to remove it.
PetscErrorCode formIncrement(Vec solution, Vec guess);

class History
{
public:
  Window window;

  // Fits the window to the settings and to vectors like `model`.
  PetscErrorCode prepare(Vec model, const Settings &settings);
  void clear();

  // Notes where in time the solve that now begins lies. `ts` is null if it serves no TS.
  PetscErrorCode beginSolve(TS ts);
  // The solves that began since the window was last emptied, the current one left out.
  PetscInt earlierSolves() const { return solves_ - 1; }
  bool stepSizeChanged() const { return stepSizeChanged_; }

  // Whether that was the doing of the host, and not of a TS's error control or of the end of the run.
  bool hostChangedStep() const { return hostChangedStep_; }

  // The time steps that remain at the current step size, or PETSC_MAX_REAL if the end of the run is not known.
  PetscReal stepsLeft() const { return stepsLeft_; }
  // The time steps of the whole run, or 0 if that is not known or is up to an error control.
  PetscReal runLength() const { return runLength_; }

  // Adds a vector that says nothing about the course of the solution in time.
  PetscErrorCode addDirection(Vec direction);
  // Adds the current solve's solution minus its guess, whose residual had the norm `firstResidual`.
  PetscErrorCode addIncrement(Vec increment, PetscReal firstResidual);
  void addIncrement(Coefficients increment, PetscReal firstResidual);

  // Has the next solve forget all snapshots, that of the current solve included.
  void spoil() { spoilt_ = true; }
  // Notes that the residual of this solve's guess is about `overlap` times that of the last.
  void noteLoad(PetscReal overlap);
  // The expected increment of the current solve, as weights of the window's columns. It is empty if earlier increments
  // could not have been predicted, or if the residual of the guess shows that the problem has changed abruptly.
  // Solves end at a residual of about `tolerance`.
  PetscErrorCode predict(PetscReal firstResidual, PetscReal tolerance, Coefficients &increment) const;

private:
  struct Moment {
    PetscReal start = 0, length = 1; // of the time step; without a TS, solves are one unit apart
    PetscInt stage = -1;             // the solve's place within its step, or -1 for a snapshot that predicts nothing
    PetscReal firstResidual = 0;
    PetscReal load = 1; // the residual of its guess, as a multiple of the current solve's

    // What is known of a step belongs there.
    PetscReal middle() const { return start + length / 2; }
  };

  PetscErrorCode lookAhead(TS ts);
  void stamp(const Moment &moment);
  PetscReal supportedShare(Load expected, PetscReal lastLoad) const;

  std::deque<Moment> moments_; // one for each snapshot, newest first
  Moment now_;
  PetscInt solves_ = 0;
  PetscReal stepsLeft_ = PETSC_MAX_REAL, runLength_ = 0;
  std::optional<std::pair<PetscReal, PetscInt>> end_; // the final time and step that the TS first had
  bool stepSizeChanged_ = false, hostChangedStep_ = false, spoilt_ = false;
};

} // namespace newtonpod
