// The host's KSP solves for what the rungs above have left of J y = F, as far as the goal asks.
#include "newton/step.hpp"

namespace newtonpod
{
namespace
{

// A solve that stops short is repeated, and a step is refined, so many times at most.
constexpr int mostRepeats = 2;

class Full : public Step
{
public:
  void beginSolve() override { unfinished_ = 0; }

  PetscErrorCode propose(const Situation &now, std::optional<Proposal> &proposal) override
  {
    if (!now.system) return PETSC_SUCCESS;
    using Result = LinearSolver::Outcome;
    Model &model = now.model;
    LinearStep &step = *now.system;
    const LinearSystem system = model.system();
    const auto solve = [&](const Work &work) { return model.solveLinear(now.iteration.plainResidual(), work); };
    bool rebuild = false;
    PetscCall(model.preconditioner.due(system, rebuild));
    PetscCall(model.setUpPreconditioner(rebuild));
    if (!model.preconditioner.fresh(system)) PetscCall(model.preconditioner.measure(system));
    Result result = Result::failed;
    PetscCall(solve([&] { return model.linear.solve(system, model.projection, now.goal, step, result); }));

    proposal = {"full", Proposal::Basis::full};
    proposal->found = result == Result::solved;
    unfinished_ = proposal->found ? 0 : unfinished_ + (result != Result::otherAids);
    if (result == Result::failed || unfinished_ > mostRepeats) proposal->objection = Reason::linearSolveFailed;
    if (!proposal->found) return PETSC_SUCCESS;

    bool helped = true;
    for (int round = 0; round < mostRepeats && helped; ++round)
      if (model.linear.fallsShort(system, now.iteration.residual(), now.goal, step))
        PetscCall(solve([&] { return model.linear.refine(system, now.goal, step, helped); }));
    return PETSC_SUCCESS;
  }

private:
  int unfinished_ = 0;
};

const Rung rung(30, Rung::make<Full>);

} // namespace
} // namespace newtonpod
