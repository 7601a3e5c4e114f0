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
#include "newton/algorithms.hpp"

namespace newtonpod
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
  Adaptive(Iteration &iteration, const Settings &settings, History &history, LinearSolver &linear,
           Experience &experience)
      : iteration_(iteration), settings_(settings), history_(history), linear_(linear), policy_(experience.policy),
        stepError_(experience.stepError)
  {
  }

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
  PetscInt callbacks() const { return snes_.residualsEvaluated() + iteration_.totals().jacobians; }

  Iteration &iteration_;
  const Settings &settings_;
  History &history_;
  LinearSolver &linear_;
  Policy &policy_;
  StepError &stepError_;
  const host::Snes snes_ = iteration_.snes();
  Workspace &work_ = iteration_.work();
  Jacobian &jacobian_ = iteration_.jacobian();
  Projection &projection_ = iteration_.projection();
  Preconditioner &preconditioner_ = linear_.preconditioner;
  Mode &mode_ = iteration_.mode();

  PetscReal aim_ = 0;              // the residual at which to stop, which the user's tolerance bounds
  PetscReal predictionLength_ = 0; // until the first correction has confirmed the prediction
  PetscReal smallestResidual_ = PETSC_MAX_REAL;
  PetscInt earlierCallbacks_ = 0, idleSteps_ = 0, projections_ = 0, unfinishedSolves_ = 0;
};

PetscErrorCode Adaptive::solve()
{
  PetscCall(begin());
  PetscCall(predict());
  while (!iteration_.ended() && mode_.takesShortcuts()) {
    PetscCall(iteration_.open());
    PetscCall(updateJacobian());
    if (iteration_.ended()) break;

    LinearStep step{{}, work_.step, work_.residual, iteration_.residual()};
    const PetscReal goal = policy_.goal(iteration_.residual(), jacobian_.current());
    PetscCall(solveInSubspace(step));
    const bool reduced = !mode_.needsFreshFullStep() && !step.weights.empty() && step.residualNorm <= slack * goal;
    bool solved = true;
    if (reduced) PetscCall(iteration_.expandStep(history_.window, step.weights));
    else PetscCall(solveInFullSpace(goal, step, solved));
    if (solved) PetscCall(take(step, reduced));
  }
  while (!iteration_.ended()) {
    PetscCall(iteration_.newtonStep());
    if (!iteration_.ended() && refutesPrediction(valueOf(SNESGetUpdateNorm, snes_)))
      PetscCall(iteration_.moveTo(work_.guess));
  }
  return finish();
}

PetscErrorCode Adaptive::begin()
{
  earlierCallbacks_ = callbacks();
  if (!LinearSolver::isAdaptable(snes_.ksp())) mode_.giveUp(Reason::systemRewritten);
  if (host::LineSearch(snes_).is(SNESLINESEARCHNLEQERR)) mode_.giveUp(Reason::lineSearchSolves);
  // Where rounding keeps the residual from its tolerance, only the length of a true Newton step can end a solve.
  if (policy_.endedByStepLength()) mode_.giveUp(Reason::endedByStepLength);
  aim_ = stepError_.aim(iteration_.target());
  policy_.beginSolve(aim_, linear_.userSetTolerance(snes_.newtonSystem()));
  preconditioner_.beginSolve(history_.stepsLeft());
  return iteration_.open();
}

PetscErrorCode Adaptive::finish()
{
  policy_.endSolve(snes_.reason(), callbacks() - earlierCallbacks_);
  if (snes_.reason() < 0) return PETSC_SUCCESS;
  return stepError_.record(snes_, work_.guess, iteration_.firstResidual());
}

bool Adaptive::mayCarryJacobian() const
{
  return settings_.reusesJacobian() && jacobian_.intact(snes_);
}

PetscErrorCode Adaptive::predict()
{
  if (mode_.takesShortcuts() && mayCarryJacobian() && policy_.isLinear(iteration_.residual())) return PETSC_SUCCESS;
  Coefficients weights;
  addScaled(weights, -1, history_.predict(iteration_.firstResidual()));
  const PetscReal length = normOf(weights);
  if (!(length > 0 && length <= iteration_.longestStep()) || !policy_.triesPrediction()) return PETSC_SUCCESS;

  bool accepted = false;
  PetscScalar alignment = 0;
  PetscCall(iteration_.expandStep(history_.window, weights));
  PetscCall(VecDot(snes_.residual(), work_.step, &alignment));
  if (policy_.turnedBack(alignment)) return PETSC_SUCCESS;
  PetscCall(iteration_.allowForPreCheck());
  PetscCall(iteration_.tryStep(predictionExcursion * iteration_.residual(), accepted));
  ++iteration_.totals().reduced_steps;
  PetscCall(iteration_.show("predict", history_.window.columns(), accepted));
  if (!accepted) return PETSC_SUCCESS;
  predictionLength_ = length;
  preconditioner_.moved(length);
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
  bool rebuilding = false;
  PetscCall(preconditioner_.due(snes_.newtonSystem(), rebuilding));
  if (jacobian_.lag.chosen || !mayCarryJacobian()) return iteration_.updateJacobian();
  if (jacobian_.matrixFree()) return rebuilding ? iteration_.updateJacobian() : jacobian_.follow(snes_);
  const bool keep = !mode_.needsFreshFullStep() && !(rebuilding && jacobian_.age() > 0) &&
                    policy_.keepsJacobian(iteration_.residual(), jacobian_.age());
  return keep ? PETSC_SUCCESS : iteration_.updateJacobian();
}

PetscErrorCode Adaptive::solveInSubspace(LinearStep &step)
{
  const bool first = projections_++ == 0;
  if (policy_.projects() && (first || !jacobian_.matrixFree()))
    PetscCall(iteration_.project(history_.window, settings_.projectionMethod()));
  else projection_.suspend();
  PetscCall(projection_.reduce(snes_.residual(), step.weights, step.residual, step.residualNorm));
  if (first && projection_.size() >= 3 && step.residualNorm > 0)
    policy_.recordProjection(projectionPaid(step.residualNorm / iteration_.residual()));
  return PETSC_SUCCESS;
}

// Weighs the Krylov iterations that the subspace saved against the work of projecting. The unit is an iteration of 100
// flops for each unknown. A column costs a tenth of that, or most of it where a product is a residual.
bool Adaptive::projectionPaid(PetscReal reduction) const
{
  constexpr PetscReal alwaysPays = 0.01, neverPays = 0.7;
  const PetscReal iteration = std::max<PetscReal>(1, preconditioner_.iterationFlops() / 100);
  const PetscReal cost = (jacobian_.matrixFree() ? 0.7 : 0.1) * projection_.size();
  return reduction < alwaysPays ||
         (reduction < neverPays && preconditioner_.expectedIterations(reduction) * iteration > cost);
}

PetscErrorCode Adaptive::solveInFullSpace(PetscReal goal, LinearStep &step, bool &solved)
{
  bool rebuild = false;
  PetscCall(preconditioner_.due(snes_.newtonSystem(), rebuild));
  PetscCall(iteration_.setUpPreconditioner(rebuild));
  if (!Preconditioner::fresh(snes_.newtonSystem()))
    PetscCall(preconditioner_.measure(snes_.newtonSystem(), step.residual, step.y));
  auto outcome = LinearSolver::Outcome::failed;
  PetscCall(
      iteration_.solveLinear([&] { return linear_.solve(snes_.newtonSystem(), projection_, goal, step, outcome); }));
  solved = outcome == LinearSolver::Outcome::solved;
  unfinishedSolves_ = solved ? 0 : unfinishedSolves_ + 1;
  if (outcome == LinearSolver::Outcome::failed || unfinishedSolves_ > 2) mode_.giveUp(Reason::linearSolveFailed);
  if (!solved) PetscCall(iteration_.show("full", projection_.size(), false));
  iteration_.increment.reset();

  MatNullSpace nullSpace = nullptr;
  PetscCall(MatGetNullSpace(snes_.jacobian(), &nullSpace));
  return nullSpace && solved ? MatNullSpaceRemove(nullSpace, step.y) : PETSC_SUCCESS;
}

PetscErrorCode Adaptive::take(LinearStep &step, bool reduced)
{
  const Policy::Step taken{jacobian_.current(), jacobian_.age(), iteration_.residual(), 0, 0};
  const char *kind = reduced ? "reduced" : "full";
  PetscReal length = normOf(step.weights), shortLength = 0;
  if (!reduced) PetscCall(VecNorm(step.y, NORM_2, &length));
  PetscCall(iteration_.stepTolerance(shortLength));
  iteration_.totals().reduced_steps += reduced;

  if (refutesPrediction(length)) {
    PetscCall(iteration_.moveTo(work_.guess));
    return iteration_.show(kind, projection_.size(), false);
  }

  const bool newton = !reduced && taken.freshJacobian;
  bool accepted = false;
  if (newton && length >= shortLength) PetscCall(iteration_.searchLine(accepted));
  else if (length <= iteration_.longestStep()) PetscCall(iteration_.tryStep(taken.before, accepted));
  if (accepted) preconditioner_.moved(length);
  if (accepted && iteration_.increment) addScaled(*iteration_.increment, -1, step.weights);
  PetscCall(iteration_.show(kind, projection_.size(), accepted));
  if (newton && !accepted) mode_.giveUp(Reason::lineSearchFailed);
  if (iteration_.ended() || !mode_.takesShortcuts()) return PETSC_SUCCESS;
  return judge(step, taken, newton, length < shortLength);
}

PetscErrorCode Adaptive::judge(const LinearStep &step, Policy::Step taken, bool newton, bool wasShort)
{
  taken.after = iteration_.residual();
  PetscCall(VecAXPY(step.residual, -1, snes_.residual()));
  PetscCall(VecNorm(step.residual, NORM_2, &taken.modelError));
  taken.modelError = taken.modelError < taken.before ? taken.modelError / taken.before : 1;
  policy_.record(taken);

  const bool poor = !(taken.after < poorReduction * taken.before);
  mode_.askForFreshFullStep(poor && !newton);
  if (!newton) return reportIfBelow(poor ? iteration_.target() : aim_);

  idleSteps_ = taken.after < smallestResidual_ ? 0 : idleSteps_ + 1;
  smallestResidual_ = std::min(smallestResidual_, taken.after);
  PetscCall(iteration_.report());
  if (iteration_.ended()) return PETSC_SUCCESS;
  if (idleSteps_ >= mostIdleSteps) mode_.giveUp(Reason::stalled);
  else if (taken.after < iteration_.target()) mode_.giveUp(Reason::testWantsMore);
  else if (poor && wasShort) mode_.giveUp(Reason::shortStep);
  if (idleSteps_ >= mostIdleSteps && settings_.rescue) iteration_.end(SNES_DIVERGED_LINE_SEARCH);
  return PETSC_SUCCESS;
}

PetscErrorCode Adaptive::reportIfBelow(PetscReal enough)
{
  const bool reached = iteration_.residual() < enough || iteration_.residual() == 0;
  if (!reached && !iteration_.outOfResiduals()) return PETSC_SUCCESS;
  PetscCall(iteration_.report());
  if (!iteration_.ended()) mode_.giveUp(Reason::testWantsMore);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode solveAdaptively(Iteration &iteration, const Settings &settings, History &history, LinearSolver &linear,
                               Experience &experience)
{
  return Adaptive(iteration, settings, history, linear, experience).solve();
}

} // namespace newtonpod
