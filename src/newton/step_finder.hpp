// Solves the linear systems J y = F of one nonlinear solve: in the subspace first, and then for what that leaves.
#pragma once

#include "linear/linear_solver.hpp"
#include "newton/iteration.hpp"
#include "newton/policy.hpp"

namespace newtonpod
{

class StepFinder
{
public:
  StepFinder(Iteration &iteration, Window &window, Projection::Method method, LinearSolver &linear, Policy &policy)
      : iteration_(iteration), window_(window), method_(method), linear_(linear), policy_(policy)
  {
  }

  // A step of zero, in the iteration's work vectors.
  LinearStep begin() const;
  // Gives the step its weights. They are empty if the subspace does not help.
  PetscErrorCode solveInSubspace(LinearStep &step);
  // Extends the step until its linear residual is below `goal`. Failures that repeat end the shortcuts of this solve.
  PetscErrorCode solveInFullSpace(PetscReal goal, LinearStep &step, bool &solved);

private:
  bool projectionPaid(PetscReal reduction) const;

  Iteration &iteration_;
  Window &window_;
  Projection::Method method_;
  LinearSolver &linear_;
  Policy &policy_;
  const host::Snes snes_ = iteration_.snes();
  Jacobian &jacobian_ = iteration_.jacobian();
  Projection &projection_ = iteration_.projection();
  Preconditioner &preconditioner_ = linear_.preconditioner;
  PetscInt projections_ = 0, unfinishedSolves_ = 0;
};

} // namespace newtonpod
