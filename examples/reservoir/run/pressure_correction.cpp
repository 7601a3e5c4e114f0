// Pressure is a stiff and curved function of the moles. A long update therefore misses the pressure that the linear
// system aimed at by more than the differences between cells. That reverses the upwind directions, and Newton's method
// cycles. The correction scales each cell's oil so that it has the pressure aimed at. It is of second order in the
// update, so it changes neither the solution nor the rate of convergence.
#include "pressure_correction.hpp"

#include <cmath>

namespace reservoir
{
namespace
{

// The pressure at `moles`, and in lane 0 of its slope the derivative along `direction`.
Dual pressure_along(const Fluid &fluid, const Quad &moles, const Quad &direction, double pore_volume)
{
  PerUnknown<Dual> n;
  for (int m = 0; m < unknowns; ++m) n[m] = {moles[m], Quad{direction[m], 0, 0, 0}};
  return fluid.properties(n, pore_volume).pressure;
}

// The new state is moles - update. A cell whose pressure cannot be met keeps its update.
RESERVOIR_KERNEL void correct_pressure(const Fluid &fluid, const Quad &moles, double pore_volume, Quad &update)
{
  constexpr int most_iterations = 5;
  constexpr double settled = 1e-8; // the next change would be below rounding
  const Dual start = pressure_along(fluid, moles, update, pore_volume);
  const double target = start.value - start.slope[0];
  Quad corrected = update;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Quad next = moles - corrected, oil = next * Quad{0, 1, 1, 1};
    const Dual pressure = pressure_along(fluid, next, oil, pore_volume);
    const double excess = (pressure.value - target) / pressure.slope[0];
    if (!(std::abs(excess) < 0.5)) return;
    corrected += excess * oil;
    if (std::abs(excess) < settled) break;
  }
  update = corrected;
}

PetscErrorCode correct_update(SNESLineSearch, Vec moles, Vec update, PetscBool *changed, void *context)
{
  const auto &flow = *static_cast<const Flow *>(context);
  const Grid &grid = flow.grid();
  const double *n = nullptr;
  double *steps = nullptr;
  PetscFunctionBeginUser;
  *changed = PETSC_TRUE;
  PetscCall(VecGetArrayRead(moles, &n));
  PetscCall(VecGetArray(update, &steps));
  for (std::size_t row = 0; row < grid.rows.size(); ++row)
    if (grid.rock[row].active)
      correct_pressure(flow.fluid(), quad_at(n, row), grid.pore_volume[grid.rows[row].cell], quad_at(steps, row));
  PetscCall(VecRestoreArray(update, &steps));
  PetscCall(VecRestoreArrayRead(moles, &n));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode install_pressure_correction(SNESLineSearch search, Flow &flow)
{
  return SNESLineSearchSetPreCheck(search, correct_update, &flow);
}

} // namespace reservoir
