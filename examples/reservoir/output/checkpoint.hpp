// Checkpoints. They hold cells in grid order, so any number of ranks can go on from one.
#pragma once

#include "../flow/flow.hpp"

#include <string>

namespace reservoir
{

// What a run needs, besides the moles, to go on.
struct Position {
  double time = 0;      // days
  double next_step = 0; // days
  PetscInt steps = 0;
  PerUnknown<double> expected_moles{}; // the initial totals plus all that was injected
};

// The earlier checkpoint is replaced only by one that has been read back and is on the disk.
PetscErrorCode write_checkpoint(const std::string &path, const Grid &grid, const Position &position, Vec moles);

// Refuses a damaged checkpoint, and one whose pore volumes are not those of the grid.
PetscErrorCode read_checkpoint(const std::string &path, const Grid &grid, Position &position, Vec moles);

} // namespace reservoir
