// The two algorithms. Each continues an iteration that has been started, and ends it with a reason.
#pragma once

#include "newton/knowledge.hpp"

namespace newtonpod
{

PetscErrorCode solveAdaptively(Iteration &iteration, const Settings &settings, Knowledge &known);
PetscErrorCode solveAsInPaper(Iteration &iteration, const Settings &settings, Window &window);

} // namespace newtonpod
