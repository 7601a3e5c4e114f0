// Says why a run could not go on.
#pragma once

#include "../flow/flow.hpp"

#include <petscts.h>

#include <string>

namespace reservoir
{

// Raises the error for a TS that gave up. `expected_moles` are the totals that the failed step had to hold, and `draft`
// names the results so far, if there are any.
PetscErrorCode report_failure(TS ts, const Flow &flow, const PerUnknown<double> &expected_moles,
                              const std::string &draft);

} // namespace reservoir
