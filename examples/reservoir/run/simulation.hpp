// One run: the flow equations under TS, with wells, step control and files.
#pragma once

#include "../flow/wells.hpp"
#include "../output/checkpoint.hpp"
#include "../output/results.hpp"
#include "mass_balance.hpp"
#include "pressure_correction.hpp"
#include "report.hpp"
#include "step_control.hpp"

namespace reservoir
{

class Simulation
{
public:
  // The grid must outlive the simulation. Reads the TS options, and writes no file.
  Simulation(const Grid &grid, Settings settings, const std::vector<WellSetting> &wells);
  PetscErrorCode set_up();

  // Runs to the end. A step that cannot be solved is an error.
  PetscErrorCode run(const std::string &rock_description, Summary &summary);

  [[nodiscard]] Vec moles() const { return moles_; }

private:
  PetscErrorCode set_initial_state();
  PetscErrorCode set_callbacks();
  PetscErrorCode set_solver_defaults();
  PetscErrorCode before_step();
  PetscErrorCode after_step();
  PetscErrorCode check_state(Vec moles, PetscBool &acceptable);
  PetscErrorCode position_at(double time, Position &position) const;
  PetscErrorCode start_results();
  PetscErrorCode write_files(double time, bool frame, bool checkpoint);

  Settings settings_;
  Flow flow_;
  Schedule schedule_;
  StepControl steps_;
  MassBalanceTest balance_;
  PressureCorrection correction_;
  Results results_;
  Progress progress_;
  Position start_;
  std::string rock_description_;
  double tolerance_ = 0, next_well_change_ = 0;
  double least_moles_ = 0;       // in the state that was checked last
  double inherited_deficit_ = 0; // the least moles at the start of the step, if they are negative
  double solver_seconds_ = 0, clock_ = 0;
  OwnedVec moles_, compared_, first_frame_;
  OwnedMat jacobian_;
  Owned<TS, TSDestroy> ts_;
};

// Reads all options and the rock, runs, and prints the summary.
PetscErrorCode simulate(MPI_Comm comm);

} // namespace reservoir
