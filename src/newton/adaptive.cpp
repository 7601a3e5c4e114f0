// The adaptive algorithm: an inexact Newton method that starts from a prediction, and solves each linear system in the
// subspace first.
//
//   x = guess + prediction
//   until the test is met in every field:
//     evaluate J, unless the one at hand still serves
//     c = argmin |F - J Q c|
//     y = Q c, if that leaves a linear residual below the goal        (a reduced step)
//     y = Q c + the KSP's solution for the rest, if it does not       (a full step)
//     x = x - y
//   now and then, check the result by one more full step
//
// All norms are weighted, so that no unit matters (accuracy.hpp).
//
// A full step with a fresh Jacobian goes through the line search and ends a SNES iteration. Any other step is a trial:
// it stands if the residual falls, and ends a SNES iteration only if it reaches the tolerance.
#include "newton/algorithms.hpp"
#include "newton/path.hpp"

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
// After so many solves in which an inexact Jacobian has spoilt the window, newtonls takes over for good.
constexpr PetscInt mostFreshStarts = 3;
// Once the user's test passes, Newton steps go on for as long as each leaves less than this share of the residual.
constexpr PetscReal slowestProgress = 0.9;
// The user's test decides alone while the weighted residual is within this factor of the plain one.
constexpr PetscReal balanced = 3;

class Adaptive
{
public:
  Adaptive(Iteration &iteration, const Settings &settings, History &history, LinearSolver &linear,
           Experience &experience)
      : iteration_(iteration), settings_(settings), history_(history), linear_(linear), policy_(experience.policy),
        accuracy_(experience.accuracy), checks_(experience.checks)
  {
  }

  PetscErrorCode solve();

private:
  PetscErrorCode begin();
  PetscErrorCode predict();
  PetscErrorCode updateJacobian();
  PetscErrorCode take(LinearStep &step, bool reduced);
  PetscErrorCode judge(const LinearStep &step, Policy::Step taken, bool newton, bool wasShort);
  PetscErrorCode concludeIfReached();
  PetscErrorCode concede(Vec step);
  PetscErrorCode spotCheck();
  PetscErrorCode report(bool mayEnd);
  PetscErrorCode finishByNewton();

  PetscErrorCode updateAccuracy(bool moved);
  bool reached() const { return accuracy_.reached(iteration_); }
  bool testPasses() const { return iteration_.plainResidual() < accuracy_.target(); }
  bool isStuck(const Policy::Step &newtonStep) const;
  bool mayCarryJacobian() const;
  bool rescuesLinearFailures() const;
  bool mustRetrace(PetscReal length);
  PetscInt callbacks() const { return snes_.residualsEvaluated() + iteration_.totals().jacobians; }

  Iteration &iteration_;
  const Settings &settings_;
  History &history_;
  LinearSolver &linear_;
  Policy &policy_;
  Accuracy &accuracy_;
  SpotChecks &checks_;
  const host::Snes snes_ = iteration_.snes();
  Workspace &work_ = iteration_.work();
  Jacobian &jacobian_ = iteration_.jacobian();
  Projection &projection_ = iteration_.projection();
  Preconditioner &preconditioner_ = linear_.preconditioner;
  Mode &mode_ = iteration_.mode();

  StepFinder finder_{iteration_, history_.window, settings_.projectionMethod(), linear_, policy_};
  Path path_;
  PetscReal smallestResidual_ = PETSC_MAX_REAL;
  PetscInt earlierCallbacks_ = 0, steps_ = 0, idleSteps_ = 0;
  bool predicted_ = false;
};

PetscErrorCode Adaptive::solve()
{
  PetscCall(begin());
  PetscCall(predict());
  while (!iteration_.ended() && mode_.takesShortcuts()) {
    PetscCall(iteration_.open());
    PetscCall(updateJacobian());
    if (iteration_.ended()) break;
    PetscCall(updateAccuracy(steps_ > (predicted_ ? 1 : 0)));

    LinearStep step = finder_.begin();
    const PetscReal goal = mode_.careful() ? 0 : policy_.goal(iteration_.residual(), jacobian_.current());
    PetscCall(finder_.solveInSubspace(step));
    const bool reduced = !mode_.needsFreshFullStep() && !step.weights.empty() && step.residualNorm <= slack * goal;
    bool solved = true;
    if (reduced) PetscCall(iteration_.expandStep(history_.window, step.weights));
    else PetscCall(finder_.solveInFullSpace(goal, step, solved));
    if (solved) PetscCall(take(step, reduced));
    else if (!mode_.takesShortcuts() && rescuesLinearFailures()) iteration_.end(SNES_DIVERGED_LINEAR_SOLVE);
  }
  if (!iteration_.ended()) PetscCall(finishByNewton());
  policy_.endSolve(snes_.reason(), callbacks() - earlierCallbacks_);
  return accuracy_.endSolve(iteration_);
}

PetscErrorCode Adaptive::begin()
{
  PetscReal overlap = 1;
  earlierCallbacks_ = callbacks();
  PetscCall(accuracy_.beginSolve(iteration_, overlap));
  if (!LinearSolver::isAdaptable(snes_.ksp())) mode_.giveUp(Reason::systemRewritten);
  if (host::LineSearch(snes_).is(SNESLINESEARCHNLEQERR)) mode_.giveUp(Reason::lineSearchSolves);
  if (testPasses() && accuracy_.endsByStepLength()) mode_.giveUp(Reason::endedByStepLength);
  if (accuracy_.outOfReach()) mode_.giveUp(Reason::residualHasFloor);
  history_.noteLoad(overlap);
  checks_.beginSolve();
  policy_.beginSolve(linear_.userSetTolerance(snes_.newtonSystem()));
  policy_.aimAt(accuracy_.aim());
  preconditioner_.beginSolve(history_.stepsLeft());
  return iteration_.open();
}

PetscErrorCode Adaptive::updateAccuracy(bool moved)
{
  const std::size_t version = iteration_.norm().version();
  PetscCall(accuracy_.update(iteration_, moved));
  if (iteration_.norm().version() != version) smallestResidual_ = PETSC_MAX_REAL;
  policy_.aimAt(accuracy_.aim());
  return PETSC_SUCCESS;
}

// From a point that shortcuts have led to, the test may pass after fewer Newton steps than small rows need.
PetscErrorCode Adaptive::finishByNewton()
{
  while (!iteration_.ended()) {
    Lengths length;
    PetscCall(iteration_.newtonStep());
    if (iteration_.ended() || !predicted_ || steps_++ > 0) continue;
    PetscCall(history_.window.norm().of(snes_.update(), length));
    if (length.weighted > path_.firstMove() / 2) PetscCall(iteration_.moveTo(work_.guess));
  }
  if (snes_.reason() < 0 || path_.firstMove() == 0) return PETSC_SUCCESS;
  PetscCall(accuracy_.confirm(iteration_));
  if (snes_.reason() == SNES_CONVERGED_SNORM_RELATIVE) { // a step that the line search refused is the error
    PetscReal excess = 0;
    if (iteration_.lineSearchRefused()) PetscCall(accuracy_.excessOf(snes_.update(), excess));
    if (accuracy_.tolerates(excess)) return PETSC_SUCCESS;
  } else if (iteration_.residual() <= balanced * std::max(iteration_.plainResidual(), accuracy_.target())) {
    return PETSC_SUCCESS;
  }
  mode_.giveUp(Reason::rowsUnsolved);
  if (settings_.rescue) iteration_.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

// A host that allows such failures means to go on with the step that they leave.
bool Adaptive::rescuesLinearFailures() const
{
  return settings_.rescue && valueOf(SNESGetMaxLinearSolveFailures, static_cast<SNES>(snes_)) <= 1;
}

bool Adaptive::mayCarryJacobian() const
{
  return settings_.reusesJacobian() && jacobian_.intact(snes_);
}

PetscErrorCode Adaptive::predict()
{
  if (accuracy_.outOfReach()) return PETSC_SUCCESS;
  if (mode_.takesShortcuts() && mayCarryJacobian() && policy_.isLinear(iteration_.residual())) return PETSC_SUCCESS;
  Coefficients weights;
  PetscCall(history_.predict(iteration_.firstResidual(), accuracy_.aim(), weights));
  for (PetscScalar &weight : weights) weight = -weight;
  const PetscReal length = normOf(weights);
  if (!(length > 0 && length <= iteration_.longestStep()) || !policy_.triesPrediction()) return PETSC_SUCCESS;

  const PetscReal before = iteration_.residual();
  PetscCall(iteration_.expandStep(history_.window, weights));
  PetscCall(iteration_.allowForPreCheck());
  PetscCall(iteration_.tryStep(predictionExcursion * before, predicted_));
  ++iteration_.totals().reduced_steps;
  PetscCall(iteration_.show("predict", history_.window.columns(), predicted_));
  const PetscReal shareLeft = predicted_ ? iteration_.residual() / before : predictionExcursion;
  checks_.notePrediction(shareLeft);
  policy_.recordPrediction(shareLeft);
  if (!predicted_) return PETSC_SUCCESS;
  path_.strays(length);
  preconditioner_.moved(length);
  if (iteration_.increment) addScaled(*iteration_.increment, -1, weights);
  return concludeIfReached();
}

// A solve that strays starts again: without its prediction if the first correction refutes that, else with exact steps.
bool Adaptive::mustRetrace(PetscReal length)
{
  if (mode_.careful() && path_.settles(length)) mode_.relax();
  if (!path_.strays(length)) return false;
  if (std::exchange(predicted_, false) && steps_ == 1) {
    path_ = {};
    policy_.refutePrediction();
    mode_.askForFreshFullStep(settings_.guarded());
  } else if (settings_.guarded() && history_.earlierSolves() > 0) {
    mode_.takeCare(Reason::strayed);
    path_.restart();
  } else {
    return false;
  }
  if (jacobian_.age() == 0) preconditioner_.expire(); // it may belong to the path that is left
  smallestResidual_ = PETSC_MAX_REAL;
  return true;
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

PetscErrorCode Adaptive::take(LinearStep &step, bool reduced)
{
  const Policy::Step taken{jacobian_.current(), jacobian_.age(), iteration_.residual(), 0, 0};
  const char *kind = reduced ? "reduced" : "full";
  Lengths length{normOf(step.weights), normOf(step.weights)};
  PetscReal shortLength = 0;
  if (!reduced || !history_.window.norm().plain()) PetscCall(history_.window.norm().of(step.y, length));
  if (!reduced) accuracy_.noteFullStep(length.plain, iteration_.plainResidual());
  PetscCall(iteration_.stepTolerance(shortLength));
  iteration_.totals().reduced_steps += reduced;
  ++steps_;
  if (!taken.freshJacobian) checks_.noteKeptJacobian();

  if (mustRetrace(length.weighted)) {
    PetscCall(iteration_.moveTo(work_.guess));
    return iteration_.show(kind, projection_.size(), false);
  }

  // The line search sees only the plain residual, and cannot judge a step for rows that hardly count in that.
  const bool newton = !reduced && taken.freshJacobian, wasShort = length.plain < shortLength;
  const bool searches = newton && !wasShort && !testPasses() && iteration_.plainResidual() > accuracy_.rounding() &&
                        (10 * iteration_.plainResidual() > iteration_.residual() || iteration_.takesFullSteps());
  bool accepted = false;
  if (searches) PetscCall(iteration_.searchLine(accepted));
  else if (length.plain <= iteration_.longestStep()) PetscCall(iteration_.tryStep(taken.before, accepted));
  if (accepted) preconditioner_.moved(length.weighted);
  if (accepted && iteration_.increment) addScaled(*iteration_.increment, -1, step.weights);
  PetscCall(iteration_.show(kind, projection_.size(), accepted));
  if (newton && !accepted && (searches || !testPasses())) mode_.giveUp(Reason::lineSearchFailed);
  if (iteration_.ended() || !mode_.takesShortcuts()) return PETSC_SUCCESS;
  return judge(step, taken, newton, wasShort);
}

// Near the root, and well above rounding, only an inexact Jacobian leaves most of the residual. An error that it cannot
// remove would be carried on by each prediction and reduced step, and grow until no solve can meet the tolerance.
bool Adaptive::isStuck(const Policy::Step &newtonStep) const
{
  constexpr PetscReal margin = 100, most = 0.7;
  return settings_.guarded() && newtonStep.after > most * newtonStep.before &&
         newtonStep.before < margin * accuracy_.target() && iteration_.plainResidual() > margin * accuracy_.rounding();
}

PetscErrorCode Adaptive::judge(const LinearStep &step, Policy::Step taken, bool newton, bool wasShort)
{
  taken.after = iteration_.residual();
  PetscCall(step.norm.unweigh(step.residual, work_.trial));
  PetscCall(VecAXPY(work_.trial, -1, snes_.residual()));
  Lengths modelError;
  PetscCall(step.norm.of(work_.trial, modelError));
  taken.modelError = modelError.weighted < taken.before ? modelError.weighted / taken.before : 1;
  policy_.record(taken);

  const bool poor = !(taken.after < poorReduction * taken.before);
  mode_.askForFreshFullStep(poor && !newton);
  if (newton && history_.window.snapshots() > 1 && isStuck(taken)) {
    mode_.note(Reason::poorJacobian);
    history_.spoil();
    if (mode_.reasons().count(Reason::poorJacobian) >= mostFreshStarts) {
      mode_.giveUpForGood(Reason::poorJacobian);
      iteration_.end(SNES_DIVERGED_INNER);
      return PETSC_SUCCESS;
    }
  }
  if (!newton || reached()) return concludeIfReached();
  if (testPasses()) return taken.after < slowestProgress * taken.before ? concludeIfReached() : concede(step.y);

  idleSteps_ = taken.after < smallestResidual_ ? 0 : idleSteps_ + 1;
  smallestResidual_ = std::min(smallestResidual_, taken.after);
  PetscCall(report(taken.after <= balanced * iteration_.plainResidual()));
  if (iteration_.ended()) return PETSC_SUCCESS;
  if (idleSteps_ >= mostIdleSteps) mode_.giveUp(Reason::stalled);
  else if (poor && wasShort) mode_.giveUp(Reason::shortStep);
  if (idleSteps_ >= mostIdleSteps && settings_.rescue) iteration_.end(SNES_DIVERGED_LINE_SEARCH);
  return PETSC_SUCCESS;
}

PetscErrorCode Adaptive::report(bool mayEnd)
{
  return iteration_.report(mayEnd, accuracy_.distanceToRoot(iteration_.plainResidual()));
}

PetscErrorCode Adaptive::concludeIfReached()
{
  if (reached()) PetscCall(accuracy_.confirm(iteration_));
  if (reached() && settings_.guarded() && checks_.due() && mode_.takesShortcuts()) PetscCall(spotCheck());
  if (iteration_.ended() || !(reached() || iteration_.outOfResiduals())) return PETSC_SUCCESS;
  PetscCall(report(reached()));
  if (!iteration_.ended()) mode_.giveUp(Reason::testWantsMore);
  return PETSC_SUCCESS;
}

PetscErrorCode Adaptive::spotCheck()
{
  const bool accurate = policy_.expectedError(iteration_.residual(), false) < SpotChecks::depth;
  const bool keep = accurate && mayCarryJacobian() && !checks_.wantsJacobian(jacobian_.age()) && !jacobian_.lag.chosen;
  const PetscInt before = callbacks();
  const Lag lag = preconditioner_.lag; // this Jacobian does not hurry a preconditioner that the user lags
  PetscCall(keep ? jacobian_.follow(snes_) : iteration_.updateJacobian());
  if (snes_.preconditionerTurn().lag > 1 && !snes_.callbackWantsPreconditioner()) preconditioner_.lag = lag;
  if (!iteration_.ended()) PetscCall(checks_.make(iteration_, accuracy_, finder_));
  earlierCallbacks_ += callbacks() - before; // they say nothing about the prediction
  return iteration_.ended() ? PETSC_SUCCESS : updateAccuracy(false);
}

// The user's test passes, and Newton's step no longer lowers the weighted residual.
PetscErrorCode Adaptive::concede(Vec step)
{
  PetscReal excess = 0;
  PetscCall(accuracy_.excessOf(step, excess));
  const bool rounding = accuracy_.concedes(iteration_.residual(), excess);
  mode_.giveUp(rounding ? Reason::rounding : Reason::rowsUnsolved);
  if (rounding || !settings_.rescue) return report(true);
  iteration_.end(SNES_DIVERGED_INNER);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode solveAdaptively(Iteration &iteration, const Settings &settings, History &history, LinearSolver &linear,
                               Experience &experience)
{
  return Adaptive(iteration, settings, history, linear, experience).solve();
}

} // namespace newtonpod
