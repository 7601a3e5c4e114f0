// The adaptive algorithm: an inexact Newton method that starts from a prediction, and solves each linear system in the
// subspace first.
//
//   x = guess + prediction
//   until the test is met:
//     evaluate J, unless the one at hand still serves
//     c = argmin |F - J Q c|
//     y = Q c, if that leaves a linear residual below the goal        (a reduced step)
//     y = Q c + the KSP's solution for the rest, if it does not       (a full step)
//     x = x - y
//
// A full step with a fresh Jacobian goes through the line search and ends a SNES iteration. Any other step is a trial:
// it stands if the residual falls, and ends a SNES iteration only if it reaches the tolerance.
#include "snes/iteration.hpp"

namespace newtonpod::snes
{
namespace
{

// The residual of a good prediction can exceed that of the guess, when the system is stiff.
constexpr PetscReal predictionExcursion = 100;
// A trial that leaves more than this share of the residual is followed by a Newton step.
constexpr PetscReal poorReduction = 0.5;
// A reduced step may miss the goal by this factor, which at the end of a solve still leaves it below the tolerance.
constexpr PetscReal slack = 1.8;
// After so many Newton steps without a new smallest residual, the solve is left to plain Newton.
constexpr PetscInt mostIdleSteps = 6;

class Adaptive
{
public:
  Adaptive(Solver &solver, Iteration &iteration) : solver_(solver), iteration_(iteration), snes_(iteration.snes()) {}

  PetscErrorCode solve();

private:
  PetscErrorCode begin();
  PetscErrorCode predict();
  PetscErrorCode updateJacobian();
  PetscErrorCode solveInSubspace(LinearStep &step);
  PetscErrorCode solveInFullSpace(PetscReal goal, LinearStep &step, bool &solved);
  PetscErrorCode take(LinearStep &step, bool reduced);
  PetscErrorCode judge(const LinearStep &step, Policy::Step taken, bool newton, bool wasShort);
  PetscErrorCode reportIfBelow(PetscReal enough);
  PetscErrorCode finish();

  bool mayCarryJacobian() const;
  bool refutesPrediction(PetscReal correction);
  bool projectionPaid(PetscReal reduction) const;
  PetscInt callbacks() const { return snes_->nfuncs + solver_.statistics.jacobians; }

  Solver &solver_;
  Iteration &iteration_;
  SNES snes_;
  PetscReal aim_ = 0;              // the residual at which to stop, which the user's tolerance bounds
  PetscReal predictionLength_ = 0; // until the first correction has confirmed the prediction
  PetscReal smallestResidual_ = PETSC_MAX_REAL;
  PetscInt earlierCallbacks_ = 0, idleSteps_ = 0, projections_ = 0, unfinishedSolves_ = 0;
  bool insist_ = false; // the next step must be a full one with a fresh Jacobian
  bool exact_ = false;  // all further steps are those of newtonls
};

PetscErrorCode Adaptive::solve()
{
  PetscCall(begin());
  PetscCall(predict());
  while (!iteration_.ended() && !exact_) {
    PetscCall(iteration_.open());
    PetscCall(updateJacobian());
    if (iteration_.ended()) break;

    LinearStep step{{}, solver_.work.step, solver_.work.residual, iteration_.residual()};
    const PetscReal goal = solver_.policy.goal(iteration_.residual(), solver_.jacobian.current());
    PetscCall(solveInSubspace(step));
    const bool reduced = !insist_ && !step.weights.empty() && step.residualNorm <= slack * goal;
    bool solved = true;
    if (reduced) PetscCall(iteration_.expandStep(step.weights));
    else PetscCall(solveInFullSpace(goal, step, solved));
    if (solved) PetscCall(take(step, reduced));
  }
  while (!iteration_.ended()) {
    PetscCall(iteration_.newtonStep());
    if (!iteration_.ended() && refutesPrediction(snes_->ynorm)) PetscCall(iteration_.moveTo(solver_.work.guess));
  }
  return finish();
}

PetscErrorCode Adaptive::begin()
{
  bool adaptable = false;
  earlierCallbacks_ = callbacks();
  PetscCall(LinearSolver::isAdaptable(snes_, adaptable));
  // Where rounding keeps the residual from its tolerance, only the length of a true Newton step can end a solve.
  exact_ = !adaptable || solver_.policy.endedByStepLength();
  aim_ = solver_.stepError.aim(iteration_.target());
  solver_.policy.beginSolve(aim_, solver_.linear.userSetTolerance(snes_));
  if (solver_.preconditioner.iterationFlops() > Settings::costlyFlops) solver_.settings.costlyIterations = true;
  solver_.preconditioner.beginSolve(solver_.history.stepsLeft());
  return iteration_.open();
}

PetscErrorCode Adaptive::finish()
{
  solver_.policy.endSolve(snes_->reason, callbacks() - earlierCallbacks_);
  if (snes_->reason < 0) return PETSC_SUCCESS;
  return solver_.stepError.record(snes_, solver_.work.guess, iteration_.firstResidual());
}

bool Adaptive::mayCarryJacobian() const
{
  return solver_.settings.reusesJacobian() && solver_.jacobian.intact(snes_);
}

PetscErrorCode Adaptive::predict()
{
  if (!exact_ && mayCarryJacobian() && solver_.policy.isLinear(iteration_.residual())) return PETSC_SUCCESS;
  Coefficients weights;
  addScaled(weights, -1, solver_.history.predict(iteration_.firstResidual()));
  const PetscReal length = normOf(weights);
  if (!(length > 0 && length <= compat::longestStep(snes_->linesearch)) || !solver_.policy.triesPrediction())
    return PETSC_SUCCESS;

  bool accepted = false;
  PetscScalar alignment = 0;
  PetscCall(iteration_.expandStep(weights));
  PetscCall(VecDot(snes_->vec_func, solver_.work.step, &alignment));
  if (solver_.policy.turnedBack(alignment)) return PETSC_SUCCESS;
  PetscCall(iteration_.allowForPreCheck());
  PetscCall(iteration_.tryStep(predictionExcursion * iteration_.residual(), accepted));
  ++solver_.statistics.reduced_steps;
  PetscCall(iteration_.show("predict", solver_.history.window.columns(), accepted));
  if (!accepted) return PETSC_SUCCESS;
  predictionLength_ = length;
  solver_.preconditioner.moved(length);
  if (iteration_.increment) addScaled(*iteration_.increment, -1, weights);
  return reportIfBelow(aim_);
}

// A long first correction shows that the prediction led away, perhaps towards another root.
bool Adaptive::refutesPrediction(PetscReal correction)
{
  const PetscReal predicted = std::exchange(predictionLength_, 0);
  return predicted > 0 && correction > predicted / 2;
}

PetscErrorCode Adaptive::updateJacobian()
{
  Jacobian &jacobian = solver_.jacobian;
  bool rebuilding = false;
  PetscCall(solver_.preconditioner.due(snes_, rebuilding));
  if (jacobian.lag.chosen || !mayCarryJacobian()) return iteration_.updateJacobian();
  if (jacobian.matrixFree()) return rebuilding ? iteration_.updateJacobian() : jacobian.follow(snes_);
  const bool keep = !insist_ && !(rebuilding && jacobian.age() > 0) &&
                    solver_.policy.keepsJacobian(iteration_.residual(), jacobian.age());
  return keep ? PETSC_SUCCESS : iteration_.updateJacobian();
}

PetscErrorCode Adaptive::solveInSubspace(LinearStep &step)
{
  Projection &projection = solver_.projection;
  const bool first = projections_++ == 0;
  if (solver_.policy.projects() && (first || !solver_.jacobian.matrixFree())) PetscCall(iteration_.project());
  else projection.suspend();
  PetscCall(projection.reduce(snes_->vec_func, step.weights, step.residual, step.residualNorm));
  if (first && projection.size() >= 3 && step.residualNorm > 0)
    solver_.policy.recordProjection(projectionPaid(step.residualNorm / iteration_.residual()));
  return PETSC_SUCCESS;
}

// Weighs the Krylov iterations that the subspace saved against the work of projecting. The unit is an iteration of 100
// flops for each unknown. A column costs a tenth of that, or most of it where a product is a residual.
bool Adaptive::projectionPaid(PetscReal reduction) const
{
  constexpr PetscReal alwaysPays = 0.01, neverPays = 0.7;
  const Preconditioner &preconditioner = solver_.preconditioner;
  const PetscReal iteration = std::max<PetscReal>(1, preconditioner.iterationFlops() / 100);
  const PetscReal cost = (solver_.jacobian.matrixFree() ? 0.7 : 0.1) * solver_.projection.size();
  return reduction < alwaysPays ||
         (reduction < neverPays && preconditioner.expectedIterations(reduction) * iteration > cost);
}

PetscErrorCode Adaptive::solveInFullSpace(PetscReal goal, LinearStep &step, bool &solved)
{
  Preconditioner &preconditioner = solver_.preconditioner;
  bool rebuild = false;
  PetscCall(preconditioner.due(snes_, rebuild));
  PetscCall(iteration_.setUpPreconditioner(rebuild));
  if (!Preconditioner::fresh(snes_)) PetscCall(preconditioner.measure(snes_, step.residual, step.y));
  auto outcome = LinearSolver::Outcome::failed;
  PetscCall(iteration_.solveLinear(
      [&] { return solver_.linear.solve(snes_, solver_.projection, preconditioner, goal, step, outcome); }));
  solved = outcome == LinearSolver::Outcome::solved;
  unfinishedSolves_ = solved ? 0 : unfinishedSolves_ + 1;
  exact_ = outcome == LinearSolver::Outcome::failed || unfinishedSolves_ > 2;
  if (!solved) PetscCall(iteration_.show("full", solver_.projection.size(), false));
  iteration_.increment.reset();

  MatNullSpace nullSpace = nullptr;
  PetscCall(MatGetNullSpace(snes_->jacobian, &nullSpace));
  return nullSpace && solved ? MatNullSpaceRemove(nullSpace, step.y) : PETSC_SUCCESS;
}

PetscErrorCode Adaptive::take(LinearStep &step, bool reduced)
{
  const Jacobian &jacobian = solver_.jacobian;
  const Policy::Step taken{jacobian.current(), jacobian.age(), iteration_.residual(), 0, 0};
  const char *kind = reduced ? "reduced" : "full";
  PetscReal length = normOf(step.weights), shortLength = 0;
  if (!reduced) PetscCall(VecNorm(step.y, NORM_2, &length));
  PetscCall(iteration_.stepTolerance(shortLength));
  solver_.statistics.reduced_steps += reduced;

  if (refutesPrediction(length)) {
    PetscCall(iteration_.moveTo(solver_.work.guess));
    return iteration_.show(kind, solver_.projection.size(), false);
  }

  const bool newton = !reduced && taken.freshJacobian;
  bool accepted = false;
  if (newton && length >= shortLength) PetscCall(iteration_.searchLine(accepted));
  else if (length <= compat::longestStep(snes_->linesearch)) PetscCall(iteration_.tryStep(taken.before, accepted));
  if (accepted) solver_.preconditioner.moved(length);
  if (accepted && iteration_.increment) addScaled(*iteration_.increment, -1, step.weights);
  PetscCall(iteration_.show(kind, solver_.projection.size(), accepted));
  if (newton && !accepted) exact_ = true;
  if (iteration_.ended() || exact_) return PETSC_SUCCESS;
  return judge(step, taken, newton, length < shortLength);
}

PetscErrorCode Adaptive::judge(const LinearStep &step, Policy::Step taken, bool newton, bool wasShort)
{
  taken.after = iteration_.residual();
  PetscCall(VecAXPY(step.residual, -1, snes_->vec_func));
  PetscCall(VecNorm(step.residual, NORM_2, &taken.modelError));
  taken.modelError = taken.modelError < taken.before ? taken.modelError / taken.before : 1;
  solver_.policy.record(taken);

  const bool poor = !(taken.after < poorReduction * taken.before);
  insist_ = poor && !newton;
  if (!newton) return reportIfBelow(poor ? iteration_.target() : aim_);

  idleSteps_ = taken.after < smallestResidual_ ? 0 : idleSteps_ + 1;
  smallestResidual_ = std::min(smallestResidual_, taken.after);
  exact_ = (poor && wasShort) || taken.after < iteration_.target() || idleSteps_ >= mostIdleSteps;
  PetscCall(iteration_.report());
  if (!iteration_.ended() && idleSteps_ >= mostIdleSteps && solver_.settings.rescue)
    iteration_.end(SNES_DIVERGED_LINE_SEARCH);
  return PETSC_SUCCESS;
}

PetscErrorCode Adaptive::reportIfBelow(PetscReal enough)
{
  const bool reached = iteration_.residual() < enough || iteration_.residual() == 0;
  if (!reached && !iteration_.outOfResiduals()) return PETSC_SUCCESS;
  exact_ = true; // in case the user's own test wants more than the tolerances say
  return iteration_.report();
}

} // namespace

PetscErrorCode solveAdaptively(Solver &solver, Iteration &iteration)
{
  return Adaptive(solver, iteration).solve();
}

} // namespace newtonpod::snes
