#include "newton/step_finder.hpp"

namespace newtonpod
{

LinearStep StepFinder::begin() const
{
  return {{}, iteration_.work().step, iteration_.work().residual, iteration_.residual(), iteration_.norm()};
}

PetscErrorCode StepFinder::solveInSubspace(LinearStep &step)
{
  const bool first = projections_++ == 0;
  if (policy_.projects() && !iteration_.mode().careful() && (first || !jacobian_.matrixFree()))
    PetscCall(iteration_.project(window_, method_));
  else projection_.suspend();
  PetscCall(projection_.reduce(snes_.residual(), step.weights, step.residual, step.residualNorm, step.norm));
  if (first && projection_.size() >= 3 && step.residualNorm > 0)
    policy_.recordProjection(projectionPaid(step.residualNorm / iteration_.residual()));
  return PETSC_SUCCESS;
}

// Weighs the Krylov iterations that the subspace saved against the work of projecting. The unit is an iteration of 100
// flops for each unknown. A column costs a tenth of that, or all of it where a product is a residual.
bool StepFinder::projectionPaid(PetscReal reduction) const
{
  constexpr PetscReal alwaysPays = 0.01, neverPays = 0.7;
  const PetscReal iteration = std::max<PetscReal>(1, preconditioner_.iterationFlops() / 100);
  const PetscReal cost = (jacobian_.matrixFree() ? 1 : 0.1) * projection_.size();
  return (reduction < alwaysPays && !jacobian_.matrixFree()) ||
         (reduction < neverPays && preconditioner_.expectedIterations(reduction) * iteration > cost);
}

PetscErrorCode StepFinder::solveInFullSpace(PetscReal goal, LinearStep &step, bool &solved)
{
  bool rebuild = false;
  PetscCall(preconditioner_.due(snes_.newtonSystem(), rebuild));
  PetscCall(iteration_.setUpPreconditioner(rebuild));
  if (!preconditioner_.fresh(snes_.newtonSystem())) PetscCall(preconditioner_.measure(snes_.newtonSystem()));
  auto outcome = LinearSolver::Outcome::failed;
  PetscCall(
      iteration_.solveLinear([&] { return linear_.solve(snes_.newtonSystem(), projection_, goal, step, outcome); }));
  solved = outcome == LinearSolver::Outcome::solved;
  unfinishedSolves_ = solved ? 0 : unfinishedSolves_ + (outcome != LinearSolver::Outcome::otherAids);
  if (outcome == LinearSolver::Outcome::failed || unfinishedSolves_ > 2)
    iteration_.mode().giveUp(Reason::linearSolveFailed);
  if (!solved) PetscCall(iteration_.show("full", projection_.size(), false));
  iteration_.increment.reset();
  bool helped = solved;
  for (int round = 0;
       round < 2 && helped && linear_.fallsShort(snes_.newtonSystem(), iteration_.residual(), goal, step); ++round)
    PetscCall(iteration_.solveLinear([&] { return linear_.refine(snes_.newtonSystem(), goal, step, helped); }));

  MatNullSpace nullSpace = nullptr;
  PetscCall(MatGetNullSpace(snes_.jacobian(), &nullSpace));
  return nullSpace && solved ? MatNullSpaceRemove(nullSpace, step.y) : PETSC_SUCCESS;
}

} // namespace newtonpod
