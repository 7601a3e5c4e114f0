#include "step_control.hpp"

#include <algorithm>
#include <cmath>

namespace reservoir
{
namespace
{

constexpr double first_step = 0.1, later_step = 0.2, later_start = 4; // days, in the short case
constexpr double short_end = 8, long_end = 5 * 365;
// GMRES with ILU(0), PETSc's default, stalls on longer steps. On shorter ones rounding hides the change of the moles.
constexpr double shortest_step = 1e-7, longest_step = 6.4;
constexpr double slack = 0.01;           // a step may grow by this share to land on an event
constexpr double longest_instant = 1e-5; // days
constexpr int longest_patience = 256;

PetscErrorCode largest_change(const Flow &flow, Vec before, Vec after, double &change)
{
  const Grid &grid = flow.grid();
  const double *old_moles = nullptr, *new_moles = nullptr;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(before, &old_moles));
  PetscCall(VecGetArrayRead(after, &new_moles));
  change = 0;
  for (std::size_t row = 0; row < grid.rows.size(); ++row) {
    if (!grid.rock[row].active) continue;
    const Quad &moles = quad_at(new_moles, row);
    change = std::max(
        change, flow.fluid().change(moles, moles - quad_at(old_moles, row), grid.pore_volume[grid.rows[row].cell]));
  }
  PetscCall(VecRestoreArrayRead(after, &new_moles));
  PetscCall(VecRestoreArrayRead(before, &old_moles));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &change, 1, MPI_DOUBLE, MPI_MAX, grid.comm));
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode StepControl::set_defaults(TS ts, Case run)
{
  TSAdapt adapt = nullptr;
  PetscFunctionBeginUser;
  PetscCall(TSSetTimeStep(ts, first_step));
  PetscCall(TSSetMaxTime(ts, run == Case::long_run ? long_end : short_end));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  // A failed step is halved and tried again, up to -ts_max_reject times.
  PetscCall(TSSetMaxSNESFailures(ts, std::numeric_limits<int>::max()));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetScaleSolveFailed(adapt, 0.5));
  PetscCall(TSAdaptSetStepLimits(adapt, shortest_step, longest_step));
  PetscFunctionReturn(success);
}

PetscErrorCode StepControl::set_up(TS ts, const Settings &settings, const Flow &flow, double resumed_step)
{
  TSAdapt adapt = nullptr;
  PetscBool unadapted = PETSC_FALSE, step_given = PETSC_FALSE, new_name_given = PETSC_FALSE, limit_given = PETSC_FALSE;
  double end = 0;
  PetscFunctionBeginUser;
  flow_ = &flow;
  target_change_ = settings.step_change;
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptGetStepLimits(adapt, &shortest_, &longest_));
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(adapt), TSADAPTNONE, &unadapted));
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-ts_dt", &step_given));
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-ts_time_step", &new_name_given));
  if (!unadapted) rule_ = Rule::petsc;
  else if (target_change_ > 0) rule_ = Rule::change;
  else rule_ = step_given || new_name_given ? Rule::constant : Rule::paper;

  PetscCall(TSGetTimeStep(ts, &planned_));
  PetscCheck(planned_ > 0 && std::isfinite(planned_), flow.grid().comm, PETSC_ERR_USER_INPUT,
             "-ts_dt must be positive");
  PetscCall(TSGetMaxTime(ts, &end));
  PetscCheck(end > 0, flow.grid().comm, PETSC_ERR_USER_INPUT, "-ts_max_time must be positive");
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-ts_adapt_dt_max", &limit_given));
  if (!limit_given && planned_ > longest_) { // the user's step overrides the default limit
    longest_ = planned_;
    PetscCall(TSAdaptSetStepLimits(adapt, shortest_, longest_));
  }
  if (resumed_step > 0 && rule_ != Rule::constant) planned_ = resumed_step;
  if (rule_ == Rule::change) PetscCall(DMCreateGlobalVector(flow.grid().dm, previous_.out()));
  PetscFunctionReturn(success);
}

double StepControl::instant() const
{
  return std::min(longest_instant, slack * planned_);
}

PetscErrorCode StepControl::before_step(TS ts, double event)
{
  TSExactFinalTimeOption ending = TS_EXACTFINALTIME_UNSPECIFIED;
  double end = 0;
  PetscFunctionBeginUser;
  PetscCall(TSGetTime(ts, &start_));
  PetscCall(TSGetMaxTime(ts, &end));
  PetscCall(TSGetExactFinalTime(ts, &ending));
  if (rule_ == Rule::paper) {
    const bool early = start_ + instant() < later_start;
    planned_ = early ? first_step : later_step;
    if (early && later_start < event + instant()) event = later_start;
  }
  if (ending == TS_EXACTFINALTIME_MATCHSTEP && end < event + instant()) event = end;
  if (rule_ != Rule::constant) planned_ = std::min(planned_, longest_);

  attempted_ = planned_;
  if (event - start_ <= planned_ * (1 + slack)) {
    attempted_ = event - start_;
    while (start_ + attempted_ < event) attempted_ = std::nextafter(attempted_, event + 1);
  }
  PetscCall(TSSetTimeStep(ts, attempted_));
  if (rule_ == Rule::change) {
    Vec moles = nullptr;
    PetscCall(TSGetSolution(ts, &moles));
    PetscCall(VecCopy(moles, previous_));
  }
  PetscFunctionReturn(success);
}

PetscErrorCode StepControl::after_step(TS ts)
{
  Vec moles = nullptr;
  double time = 0, change = 0;
  PetscFunctionBeginUser;
  if (rule_ == Rule::petsc) PetscCall(TSGetTimeStep(ts, &planned_));
  if (rule_ != Rule::change) PetscFunctionReturn(success);

  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetSolution(ts, &moles));
  PetscCall(largest_change(*flow_, previous_, moles, change));
  // Factors of two keep the step constant for long stretches, which suits old factorisations and past increments alike.
  const double taken = time - start_;
  const double expected = change * planned_ / taken;
  if (taken < 0.75 * attempted_) {
    // It was retried. A failure costs many steps' work, so wait longer after each before growing again.
    while (planned_ > 1.5 * taken) planned_ /= 2;
    waiting_ = patience_;
    patience_ = std::min(2 * patience_, longest_patience);
  } else if (expected > 1.5 * target_change_) planned_ /= 2;
  else if (waiting_ > 0) --waiting_;
  else if (expected < 0.6 * target_change_ && taken > 0.75 * planned_) planned_ *= 2;
  if (planned_ < shortest_) PetscCall(TSSetConvergedReason(ts, TS_DIVERGED_STEP_REJECTED));
  PetscFunctionReturn(success);
}

} // namespace reservoir
