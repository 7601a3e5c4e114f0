// The -reservoir_ options, other than those of the rock.
#pragma once

#include "../flow/grid.hpp"
#include "../fluid/fluid.hpp"

#include <optional>
#include <string>

namespace reservoir
{

enum class Case { short_run, long_run };

struct Settings {
  Case run = Case::short_run;
  FluidSettings fluid;
  GridSettings grid;
  std::optional<CellSize> cell_size; // in place of the rock's

  double initial_pressure = 15e6; // Pa
  double initial_water_saturation = 0.4;
  PerComponent<double> initial_fractions{0.3, 0.6, 0.1};

  double well_rate = 0.11; // m3/day
  PerComponent<double> well_fractions{0.001, 0.001, 0.998};
  std::string well_file;

  double step_change = 0;  // the change in a cell that a step aims at; 0 for the short case's fixed steps
  double mass_balance = 0; // the relative error that a run may gather; 0 for no limit
  std::optional<bool> pressure_correction; // by default, from when Newton's method starts to cycle

  std::string output, checkpoint, restart, compare;
  double output_interval = 1;         // days
  PetscInt checkpoint_interval = 100; // steps
  bool progress = true;

  PetscErrorCode read(MPI_Comm comm);
};

} // namespace reservoir
