#include "newton/model.hpp"

#include "host/matrix.hpp"
#include "support/package.hpp"

namespace newtonpod
{
namespace
{

void follow(Lag &lag, host::Turn turn)
{
  lag.beginIteration(turn.lag, turn.comesUp());
}

} // namespace

PetscErrorCode Model::observe(Vec point, bool moved)
{
  PetscCall(constraints.observe(snes, point, moved));
  return trim();
}

PetscErrorCode Model::trim()
{
  Mat matrix = snes.newtonSystem().preconditionerMatrix;
  MatNullSpace nullSpace = valueOf(MatGetTransposeNullSpace, matrix);
  trimmed_ = nullSpace;
  if (!nullSpace) return PETSC_SUCCESS;
  PetscCall(ensureVector(snes.residual(), work.solvable));
  PetscCall(VecCopy(constraints.residual(snes), work.solvable));
  return MatNullSpaceRemove(nullSpace, work.solvable);
}

LinearSystem Model::system() const
{
  LinearSystem result = snes.newtonSystem();
  result.rhs = residual();
  return result;
}

void Model::beginIteration()
{
  follow(jacobian.lag, snes.jacobianTurn());
  follow(preconditioner.lag, snes.preconditionerTurn());
}

PetscErrorCode Model::refresh(Health &health)
{
  health = Health::usable;
  if (jacobian.lag.chosen && !jacobian.lag.due) return jacobian.follow(snes);
  if (jacobian.evaluatedHere() && jacobian.intact(snes)) return PETSC_SUCCESS;
  bool valid = false;
  PetscCall(jacobian.evaluate(snes, snes.solution(), valid));
  PetscCall(journal_.countJacobian(snes));
  projection.invalidate(); // a shell matrix changes without PETSc's knowledge
  // Where newtonls never multiplies by the operator, a host may leave it empty or factor it.
  if (!valid) health = Health::outOfDomain;
  else if (!host::isAssembled(snes.jacobian()) || !host::multiplies(snes.jacobian())) health = Health::unusable;
  else PetscCall(constraints.jacobianChanged(snes));
  if (trimmed_) PetscCall(trim());
  // One iteration may see several Jacobians. In one where the user's lag comes up, each gets its own preconditioner.
  follow(preconditioner.lag, snes.preconditionerTurn());
  if (snes.callbackWantsPreconditioner()) preconditioner.lag.beginIteration(-2, true);
  return PETSC_SUCCESS;
}

PetscErrorCode Model::setUpPreconditioner(bool rebuild)
{
  bool built = false;
  if (rebuild) PetscCall(snes.spendPreconditionerTurn());
  PetscCall(preconditioner.setUp(snes.newtonSystem(), rebuild, built));
  journal_.totals.preconditioner_builds += built;
  return PETSC_SUCCESS;
}

PetscErrorCode Model::project(Window &window, Projection::Method method)
{
  return projection.update({snes.jacobian(), work.step, work.residual, false, &norm}, window, method);
}

PetscErrorCode Model::expand(const Window &window, const Coefficients &weights)
{
  return window.factor().combine(1, weights, 0, work.step);
}

PetscErrorCode Model::removeNullSpace()
{
  return hasNullSpace() ? MatNullSpaceRemove(valueOf(MatGetNullSpace, snes.jacobian()), work.step) : PETSC_SUCCESS;
}

PetscErrorCode Model::solveLinear(PetscReal residual, const Work &solve)
{
  const LoggedEvent event(events.full);
  ++journal_.totals.full_steps;
  // GMRES copies the right-hand side with its norm, and then marks the copy on only those ranks whose PC has failed.
  forgetNorms(this->residual());
  forgetNorms(work.residual);
  return snes.solveLinear(linearSolves_++, residual, solve);
}

} // namespace newtonpod
