#include "newton/reasons.hpp"

#include <algorithm>

namespace newtonpod
{
namespace
{

struct Explanation {
  const char *cause, *advice;
};

// The compiler warns of a reason that has no row.
Explanation explain(Reason reason)
{
  switch (reason) {
  case Reason::linearlyImplicit:
    return {"the TS scheme is defined by one linear solve", "-ksp_type newtonpod speeds up such schemes"};
  case Reason::countsSteps:
    return {"the solve is set to end after a number of steps, not at a tolerance",
            "use -snes_max_it above 1, -snes_convergence_test default, -snes_norm_schedule always and "
            "-snes_linesearch_norms true, or try -ksp_type newtonpod"};
  case Reason::nonlinearPreconditioner:
    return {"a nonlinear preconditioner chooses the iterates", "leave out -npc_snes_type, or try -ksp_type newtonpod"};
  case Reason::objective:
    return {"an objective function chooses the iterates", "leave out SNESSetObjective(), or try -ksp_type newtonpod"};
  case Reason::prescribedStep:
    return {"the line search is damped, or is a shell", "use -snes_linesearch_damping 1 and -snes_linesearch_type bt"};
  case Reason::operatorUnusable:
    return {"the Jacobian has no product, or its rows are not laid out like its columns",
            "give SNESSetJacobian() a square operator that has MatMult()"};
  case Reason::matrixOverwritten:
    return {"the linear solver overwrites the Jacobian", "leave out -pc_factor_in_place and -ksp_diagonal_scale"};
  case Reason::kspDoesMore:
    return {"the KSP has a hook or a Python type, which may change each step and so must see them all",
            "move that work to the line search's pre-check or to a monitor, or try -ksp_type newtonpod"};
  case Reason::systemRewritten:
    return {"the linear solver rewrites the right-hand side or the guess",
            "leave out -ksp_knoll, or choose a -pc_type without a pre-solve step"};
  case Reason::lineSearchSolves:
    return {"the line search makes linear solves of its own", "use -snes_linesearch_type bt"};
  case Reason::warmup:
    return {"the window was warming up", "lower -snes_newtonpod_warmup"};
  case Reason::updateHook:
    return {"the update hook changes the residual, so only Newton's iterates give the host's answer",
            "make that change in the residual or between solves, or try -ksp_type newtonpod"};
  case Reason::jacobianUnusable:
    return {"the Jacobian callback leaves the operator unassembled, factored or without a product",
            "assemble both matrices in the callback"};
  case Reason::memory:
    return {
        "the residual at one point changed within a solve, so a callback keeps state, and earlier solves may be off",
        "change state between solves only; else use -snes_type newtonls, with -ksp_type newtonpod if you like"};
  case Reason::strayed:
    return {"the steps did not contract, as near a bifurcation, so the solve started again with exact steps",
            "take shorter time or load steps there"};
  case Reason::rowsUnsolved:
    return {"the test passed while small rows were unsolved, and newtonls started again",
            "choose a stronger -pc_type, or check with -snes_test_jacobian"};
  case Reason::errorTooLarge:
    return {"a spot check found too large an error, so solves now go further below the tolerance",
            "none is needed: the problem is ill-conditioned"};
  case Reason::rounding:
    return {"rounding kept some rows from falling as far as the others",
            "none is needed: newtonls would end there too"};
  case Reason::poorJacobian:
    return {"Newton's step left most of a small residual, so the window was emptied",
            "the Jacobian is inexact: check with -snes_test_jacobian"};
  case Reason::guessConverged:
    return {"the guess met the tolerance, and an iteration was forced",
            "leave out -snes_force_iteration, or lower -snes_atol"};
  case Reason::endedByStepLength:
    return {"solves end on a short step, and the first step was expected to be one",
            "set a -snes_rtol or -snes_atol that the residual can reach"};
  case Reason::residualHasFloor:
    return {"rounding in large rows, such as those of a penalty, keeps the residual above the tolerance",
            "use a smaller penalty, or set a -snes_atol that the residual can reach"};
  case Reason::tooSmallToWeigh:
    return {"some values are too small beside the others for any weight, so only Newton's steps get them right",
            "set values that no longer matter to zero between solves"};
  case Reason::brokenConstraint:
    return {"a constraint that only the Jacobian holds came to light, and newtonls started again",
            "none is needed: later solves keep it"};
  case Reason::testWantsMore:
    return {"the convergence test asks for more than the tolerances say",
            "set -snes_rtol and -snes_atol to what the test asks for"};
  case Reason::linearSolveFailed:
    return {"a linear solve did not reach its goal", "choose a stronger -pc_type, or raise -ksp_max_it"};
  case Reason::lineSearchFailed:
    return {"the line search refused a step", "take shorter time or load steps, or check with -snes_test_jacobian"};
  case Reason::shortStep:
    return {"a short step left most of the residual", "set a -snes_rtol or -snes_atol that the residual can reach"};
  case Reason::stalled:
    return {"the residual stopped falling", "take shorter time or load steps, or check with -snes_test_jacobian"};
  case Reason::unexplainedStep:
    return {"a short step ended the solve far from a root, and newtonls started again", "lower -snes_stol"};
  case Reason::failed:
    return {"the solve failed, and newtonls started again",
            "take shorter time or load steps, or try -snes_newtonpod_jacobian fresh"};
  case Reason::noRoom:
    return {"there was no memory for the work vectors", "allow the process more memory, or use more ranks"};
  case Reason::behind:
    return {"they had cost more than newtonls would have", "none is needed: they are tried again, ever more rarely"};
  case Reason::sample:
    return {"newtonls made a solve, to show what it costs", "none is needed: the shortcuts gain little here"};
  case Reason::countInDoubt:
    return {"the iterations that newtonls would take were in doubt, so it started again to count them",
            "give -snes_newtonpod_iterations true if the program does not set its steps by that count"};
  }
  return {"unknown", ""};
}

} // namespace

PetscInt Reasons::count(Reason reason) const
{
  for (const Entry &entry : entries_)
    if (entry.reason == reason) return entry.count;
  return 0;
}

bool Reasons::arose(Reason reason) const
{
  return std::any_of(entries_.begin(), entries_.end(),
                     [&](const Entry &entry) { return entry.reason == reason && entry.lastSolve == solve_; });
}

void Reasons::record(Reason reason)
{
  for (Entry &entry : entries_) {
    if (entry.reason != reason) continue;
    entry.count += entry.lastSolve != solve_;
    entry.lastSolve = solve_;
    return;
  }
  const Explanation explanation = explain(reason);
  entries_.push_back({reason, explanation.cause, explanation.advice, 1, solve_});
}

} // namespace newtonpod
