// The preconditioners inside a preconditioner, and a way to put something of ours around one.
#pragma once

#include "support/scope.hpp"

#include <vector>

namespace newtonpod
{

// z = M^-1 r, for some M.
using Application = std::function<PetscErrorCode(Vec r, Vec z)>;

} // namespace newtonpod

namespace newtonpod::host
{

bool isMultigrid(PC pc);
// The parts that are set up on this rank, one level down.
PetscErrorCode partsOf(PC pc, std::vector<PC> &parts);

using Wrapper = std::function<PetscErrorCode(const Application &own, Vec r, Vec z)>;

// Runs `work`, during which PCApply() calls `wrapper` and hands it the preconditioner's own application.
PetscErrorCode whileWrapped(PC pc, const Wrapper &wrapper, const Work &work);

} // namespace newtonpod::host
