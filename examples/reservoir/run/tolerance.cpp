// An absolute tolerance suits one size of cell. In a laboratory core the whole flow is smaller than 1e-3 mol/day, and
// in the cells of a field model rounding alone leaves more.
#include "tolerance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace reservoir
{
namespace
{

constexpr double usual_tolerance = 1e-3;                // mol/day
constexpr double usual_volume = 6.096 * 3.048 * 0.6096; // m3, as in SPE10
constexpr double usual_count = 2e5; // of cells; rounding leaves 1.2e-3 mol/day on the 1.1 million of SPE10
constexpr double usual_step = 0.1;  // days
constexpr double margin = 100;      // above rounding, which grows as the oil is compressed

double mean_cell_volume(const Grid &grid)
{
  double volume = 1;
  for (const auto &sizes : grid.cell_sizes)
    volume *= std::accumulate(sizes.begin(), sizes.end(), 0.0) / static_cast<double>(sizes.size());
  return volume;
}

// How far the residual moves when the last bit of the moles changes in every other cell.
PetscErrorCode measure_rounding(Flow &flow, Vec moles, double &noise)
{
  const Grid &grid = flow.grid();
  OwnedVec moved, rate, before, after;
  double *values = nullptr;
  bool physical = true;
  PetscFunctionBeginUser;
  for (OwnedVec *vector : {&moved, &rate, &before, &after}) PetscCall(VecDuplicate(moles, vector->out()));
  PetscCall(VecZeroEntries(rate));
  PetscCall(flow.residual(moles, rate, before, physical));

  PetscCall(VecCopy(moles, moved));
  PetscCall(VecGetArray(moved, &values));
  for_each_cell(grid.owned, [&](const Triple &cell) {
    quad_at(values, grid.row_of(cell)) *=
        1 + (cell[0] + cell[1] + cell[2] + 1) % 2 * std::numeric_limits<double>::epsilon();
  });
  PetscCall(VecRestoreArray(moved, &values));
  PetscCall(VecWAXPY(rate, -1, moles, moved));
  PetscCall(VecScale(rate, 1 / usual_step));
  PetscCall(flow.residual(moved, rate, after, physical));
  PetscCall(VecAXPY(after, -1, before));
  PetscCall(VecNorm(after, NORM_2, &noise));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode choose_tolerance(Flow &flow, Vec moles, double &tolerance)
{
  const Grid &grid = flow.grid();
  const double size = mean_cell_volume(grid) / usual_volume;
  double noise = 0;
  PetscFunctionBeginUser;
  tolerance = usual_tolerance * std::max(1.0, static_cast<double>(cell_count(grid.size)) / usual_count);
  if (std::abs(size - 1) < 0.01) PetscFunctionReturn(success);
  PetscCall(measure_rounding(flow, moles, noise));
  tolerance = std::clamp(margin * noise, tolerance * std::min(size, 1.0), tolerance * std::max(size, 1.0));
  PetscFunctionReturn(success);
}

} // namespace reservoir
