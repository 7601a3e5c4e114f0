#include "failure.hpp"

#include "../rock/error.hpp"
#include "report.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace reservoir
{
namespace
{

// No rock holds this, and the oil is then so stiff that rounding alone exceeds the tolerance.
constexpr double bursting_pressure = 500e6; // Pa

constexpr const char *lower_the_rates = "Lower -reservoir_well_rate or the rates in the well file";

// Empty unless the wells have injected more than the pores can take.
PetscErrorCode explain_overfilling(TS ts, const Flow &flow, const PerUnknown<double> &moles, std::string &cause)
{
  const double pores = flow.grid().total_pore_volume;
  Vec state = nullptr;
  PressureRange pressure;
  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(pressure.measure(flow, state));
  const double mean = flow.fluid().properties(moles, pores).pressure; // NaN if the moles do not fit at any pressure
  const bool everywhere = !(mean < bursting_pressure);
  if (!everywhere && pressure.highest < bursting_pressure) PetscFunctionReturn(success);
  cause =
      text("the closed reservoir is overfilled", everywhere ? "" : " around a well", ". Nothing can leave its ",
           std::setprecision(6), pores, " m3 of pores, and the wells inject more than fits; the pressure has reached ",
           std::round(pressure.highest / 1e6), " MPa. ", lower_the_rates, ", or end sooner with -ts_max_time");
  PetscFunctionReturn(success);
}

// Names the first well whose cell could not hold what it injects in one step, if there is one.
PetscErrorCode explain_strong_well(TS ts, const Flow &flow, double step, std::string &advice)
{
  const Grid &grid = flow.grid();
  const std::vector<Source> &wells = flow.sources();
  const int count = static_cast<int>(wells.size());
  int first = count;
  Vec state = nullptr;
  const double *moles = nullptr;
  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecGetArrayRead(state, &moles));
  for (int n = 0; n < count; ++n) {
    const int row = grid.row_of(wells[n].cell);
    if (row < 0) continue;
    PerUnknown<double> filled{};
    for (int m = 0; m < unknowns; ++m) filled[m] = moles[unknowns * row + m] + step * wells[n].rate[m];
    const double pressure = flow.fluid().properties(filled, grid.pore_volume[grid.rows[row].cell]).pressure;
    if (!(pressure < bursting_pressure)) first = std::min(first, n);
  }
  PetscCall(VecRestoreArrayRead(state, &moles));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, grid.comm));
  if (first < count)
    advice = text("In such a step the well in cell ", cell_text(wells[first].cell),
                  " injects more than that cell can hold. ", lower_the_rates, ", or -ts_dt");
  PetscFunctionReturn(success);
}

PetscErrorCode explain_solve(TS ts, const Flow &flow, double step, std::string &cause)
{
  SNES snes = nullptr;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  double residual = 0, tolerance = 0;
  std::string advice = "-snes_monitor and -ksp_converged_reason show more";
  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetFunctionNorm(snes, &residual));
  PetscCall(SNESGetTolerances(snes, &tolerance, nullptr, nullptr, nullptr, nullptr));
  cause = reason < 0 ? SNESConvergedReasons[reason] : "negative moles or too large a change";
  if (reason == SNES_DIVERGED_MAX_IT)
    cause += text(std::setprecision(3), " at a residual of ", residual, " mol/day, with -snes_atol ", tolerance);
  PetscCall(explain_strong_well(ts, flow, step, advice));
  cause += ". " + advice;
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode report_failure(TS ts, const Flow &flow, const PerUnknown<double> &expected_moles,
                              const std::string &draft)
{
  double time = 0, step = 0;
  std::string cause;
  PetscFunctionBeginUser;
  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetTimeStep(ts, &step));
  PetscCall(explain_overfilling(ts, flow, expected_moles, cause));
  if (cause.empty()) PetscCall(explain_solve(ts, flow, step, cause));
  const std::string kept = draft.empty() ? "" : " The results so far are in " + draft + ".";
  SETERRQ(flow.grid().comm, PETSC_ERR_NOT_CONVERGED,
          "The step from day %.6f failed, with its size down to %.1e day: %s.%s", time, step, cause.c_str(),
          kept.c_str());
}

} // namespace reservoir
