// Pressure is a stiff and curved function of the moles. A long update therefore misses the pressure that the linear
// system aimed at by more than the differences between cells. That reverses the upwind directions, and Newton's method
// cycles. The correction scales each cell's oil so that it has the pressure aimed at. It is of second order in the
// update, so it changes neither the solution nor the rate of convergence.
#include "pressure_correction.hpp"

#include <newtonpod.h>

#include <cmath>
#include <utility>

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

PetscErrorCode correct_update(const Flow &flow, Vec moles, Vec update)
{
  const Grid &grid = flow.grid();
  const double *n = nullptr;
  double *steps = nullptr;
  PetscFunctionBeginUser;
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

PetscErrorCode PressureCorrection::set_up(TS ts, Flow &flow, std::optional<bool> wanted)
{
  SNES snes = nullptr;
  PetscBool newton = PETSC_FALSE;
  PetscFunctionBeginUser;
  ts_ = ts;
  flow_ = &flow;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(snes), &newton, SNESNEWTONLS, SNESNEWTONPOD, ""));
  if (!newton || wanted == false) PetscFunctionReturn(success);
  const auto monitor = [](SNES solver, PetscInt iteration, PetscReal residual, void *self) {
    return static_cast<PressureCorrection *>(self)->watch(solver, iteration, residual);
  };
  PetscCall(wanted ? turn_on() : SNESMonitorSet(snes, monitor, this, nullptr));
  PetscFunctionReturn(success);
}

// A cycle starts with a Newton step that undoes all progress. Smaller rises count once they go on, and so does a retry.
PetscErrorCode PressureCorrection::watch(SNES snes, PetscInt iteration, double residual)
{
  constexpr PetscInt patience = 10;
  PetscInt rejections = 0;
  bool newton = false;
  PetscFunctionBeginUser;
  PetscCall(TSGetStepRejections(ts_, &rejections));
  PetscCall(took_newton_step(snes, newton));
  const bool retried = rejections > std::exchange(rejections_, rejections);
  const bool rose = residual > std::exchange(last_residual_, residual) && iteration > 0 && newton;
  if (iteration == 0) first_residual_ = residual;
  iteration_ = iteration;
  if (on_ || !(retried || (rose && (residual > first_residual_ || iteration >= patience))))
    PetscFunctionReturn(success);
  ++alarms_;
  PetscCall(turn_on());
  PetscFunctionReturn(success);
}

// Since the last call. A reduced step of newtonpod may raise the residual without any cycle.
PetscErrorCode PressureCorrection::took_newton_step(SNES snes, bool &took)
{
  PetscBool reduces = PETSC_FALSE;
  SNESNewtonPODStatistics statistics{};
  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(snes), SNESNEWTONPOD, &reduces));
  if (reduces) PetscCall(SNESNewtonPODGetStatistics(snes, &statistics));
  took = !reduces || statistics.full_steps > std::exchange(full_steps_, statistics.full_steps);
  PetscFunctionReturn(success);
}

// The first alarm may come from a hard start alone, so an easy step ends it. After a second the correction stays on.
void PressureCorrection::after_step()
{
  constexpr PetscInt easy = 3; // iterations
  if (alarms_ == 0 || !on_) return;
  ++automatic_steps_;
  if (alarms_ == 1 && iteration_ <= easy) on_ = false;
}

// PETSc cannot remove a pre-check, and newtonpod does a little more work with one. So it is set only once it is needed.
PetscErrorCode PressureCorrection::turn_on()
{
  SNES snes = nullptr;
  SNESLineSearch search = nullptr;
  const auto check = [](SNESLineSearch, Vec moles, Vec update, PetscBool *changed, void *context) {
    const auto &self = *static_cast<const PressureCorrection *>(context);
    *changed = self.on_ ? PETSC_TRUE : PETSC_FALSE;
    return self.on_ ? correct_update(*self.flow_, moles, update) : success;
  };
  PetscFunctionBeginUser;
  on_ = true;
  PetscCall(TSGetSNES(ts_, &snes));
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchSetPreCheck(search, check, this));
  PetscFunctionReturn(success);
}

} // namespace reservoir
