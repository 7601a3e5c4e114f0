// What a run prints.
#pragma once

#include "../flow/flow.hpp"

#include <petscts.h>

#include <optional>
#include <string>

namespace reservoir
{

// Over the active cells of all ranks.
struct PressureRange {
  double lowest = 0, highest = 0; // Pa
  bool physical = false;

  PetscErrorCode measure(const Flow &flow, Vec moles);
};

struct Summary {
  std::string solver;
  double seconds = 0; // in TSSolve, without output
  double time = 0;    // days
  PetscInt steps = 0, rejected_steps = 0, nonlinear_iterations = 0, linear_iterations = 0;
  std::vector<std::pair<const char *, PetscInt>> newtonpod_totals;
  std::optional<double> largest_difference; // mol, from the state of -reservoir_compare
  PetscInt corrected_steps = 0;             // for which the pressure correction came on by itself
  PressureRange pressure;
  double least_moles = 0;
  PerUnknown<double> mass_balance{}; // error relative to the expected total

  // Fills in all but the seconds, the time, the steps, the difference and the corrected steps.
  PetscErrorCode measure(TS ts, const Flow &flow, Vec moles, const PerUnknown<double> &expected_moles);
  // One "name: value" line for each figure.
  PetscErrorCode print(MPI_Comm comm) const;
};

// A line for each tenth of the run, and one every few seconds in between. It does not communicate.
class Progress
{
public:
  PetscErrorCode print(TS ts);

private:
  PetscErrorCode suggest_cpr(TS ts);

  double tenths_ = 0;
  double clock_ = MPI_Wtime();
  PetscInt linear_iterations_ = 0;
  bool suggested_ = false;
};

} // namespace reservoir
