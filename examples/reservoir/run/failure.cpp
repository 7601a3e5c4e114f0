#include "failure.hpp"

#include "../rock/error.hpp"
#include "report.hpp"

#include <cmath>
#include <iomanip>

namespace reservoir
{
namespace
{

// No rock holds this, and the oil is then so stiff that rounding alone exceeds the tolerance.
constexpr double bursting_pressure = 500e6; // Pa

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
           std::round(pressure.highest / 1e6),
           " MPa. Lower -reservoir_well_rate or the rates in the well file, or "
           "end sooner with -ts_max_time");
  PetscFunctionReturn(success);
}

PetscErrorCode explain_solve(TS ts, std::string &cause)
{
  SNES snes = nullptr;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  double residual = 0, tolerance = 0;
  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetFunctionNorm(snes, &residual));
  PetscCall(SNESGetTolerances(snes, &tolerance, nullptr, nullptr, nullptr, nullptr));
  cause = reason < 0 ? SNESConvergedReasons[reason] : "negative moles or too large a change";
  if (reason == SNES_DIVERGED_MAX_IT)
    cause += text(std::setprecision(3), " at a residual of ", residual, " mol/day, with -snes_atol ", tolerance);
  cause += ". -snes_monitor and -ksp_converged_reason show more";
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
  if (cause.empty()) PetscCall(explain_solve(ts, cause));
  const std::string kept = draft.empty() ? "" : " The results so far are in " + draft + ".";
  SETERRQ(flow.grid().comm, PETSC_ERR_NOT_CONVERGED,
          "The step from day %.6f failed, with its size down to %.1e day: %s.%s", time, step, cause.c_str(),
          kept.c_str());
}

} // namespace reservoir
