// The moles that the reservoir should hold, and a convergence test that keeps the run close to them.
#pragma once

#include "../flow/flow.hpp"

#include <petscts.h>

namespace reservoir
{

// For each unknown, the total of `moles` minus the expected one, relative to the latter.
PetscErrorCode get_imbalance(Vec moles, const PerUnknown<double> &expected, PerUnknown<double> &imbalance);

// A residual below the tolerance still creates moles, and over years that adds up. With this test a solve goes on
// beyond the tolerance until the imbalance of the whole run so far is within its share of the limit.
class MassBalanceTest
{
public:
  // The test must outlive the TS.
  PetscErrorCode install(TS ts, double limit);
  // `moles` is the state at the start of the step.
  PetscErrorCode before_step(Vec moles, const PerUnknown<double> &expected);

private:
  PetscErrorCode is_met(SNES snes, bool &met) const;

  TS ts_ = nullptr;
  double limit_ = 0;
  PerUnknown<double> expected_{}, imbalance_{};
};

} // namespace reservoir
