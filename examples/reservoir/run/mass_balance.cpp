#include "mass_balance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reservoir
{
namespace
{

// A component that is absent, or nearly so, is measured against a thousandth of all moles.
double scale_of(const PerUnknown<double> &expected, int unknown)
{
  return std::max(expected[unknown], 1e-3 * std::accumulate(expected.begin(), expected.end(), 0.0));
}

} // namespace

PetscErrorCode get_imbalance(Vec moles, const PerUnknown<double> &expected, PerUnknown<double> &imbalance)
{
  PetscFunctionBeginUser;
  PetscCall(VecStrideSumAll(moles, imbalance.data()));
  for (int m = 0; m < unknowns; ++m) imbalance[m] = (imbalance[m] - expected[m]) / scale_of(expected, m);
  PetscFunctionReturn(success);
}

PetscErrorCode MassBalanceTest::install(TS ts, double limit)
{
  SNES snes = nullptr;
  PetscFunctionBeginUser;
  ts_ = ts;
  limit_ = limit;
  const auto test = [](SNES solver, PetscInt iteration, PetscReal state_norm, PetscReal step_norm, PetscReal norm,
                       SNESConvergedReason *reason, void *self) {
    bool met = true;
    PetscFunctionBeginUser;
    PetscCall(SNESConvergedDefault(solver, iteration, state_norm, step_norm, norm, reason, nullptr));
    if (*reason > 0) PetscCall(static_cast<const MassBalanceTest *>(self)->is_met(solver, met));
    if (!met) *reason = SNES_CONVERGED_ITERATING;
    PetscFunctionReturn(success);
  };
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetConvergenceTest(snes, test, this, nullptr));
  PetscFunctionReturn(success);
}

PetscErrorCode MassBalanceTest::before_step(Vec moles, const PerUnknown<double> &expected)
{
  expected_ = expected;
  return ts_ ? get_imbalance(moles, expected, imbalance_) : success;
}

PetscErrorCode MassBalanceTest::is_met(SNES snes, bool &met) const
{
  Vec residual = nullptr;
  PerUnknown<double> creation{}; // mol/day: the fluxes cancel in the sum of the residuals
  double time = 0, step = 0, end = 0;
  PetscFunctionBeginUser;
  PetscCall(SNESGetFunction(snes, &residual, nullptr, nullptr));
  PetscCall(VecStrideSumAll(residual, creation.data()));
  PetscCall(TSGetTime(ts_, &time));
  PetscCall(TSGetTimeStep(ts_, &step));
  PetscCall(TSGetMaxTime(ts_, &end));
  // Every step gets some room of its own, also after a restart that brought a larger imbalance with it.
  const double share = 0.9 * limit_ * std::min(1.0, (time + step) / end), room = 0.1 * limit_ * step / end;
  met = true;
  for (int m = 0; m < unknowns; ++m) {
    const double after = imbalance_[m] + step * creation[m] / scale_of(expected_, m);
    met = met && std::abs(after) <= std::max(share, std::abs(imbalance_[m]) + room);
  }
  PetscFunctionReturn(success);
}

} // namespace reservoir
