// How the driver moves: the first move, the Jacobian, and each step on the way to the solution.
#include "newton/driver.hpp"

namespace newtonpod
{

PetscErrorCode Driver::solve()
{
  PetscCall(begin());
  PetscCall(firstMove());
  while (!iteration_.ended() && mode_.takesShortcuts()) {
    PetscCall(iteration_.open());
    PetscCall(updateJacobian());
    if (iteration_.ended()) break;
    PetscCall(updateAccuracy(steps_ > (predicted_ ? 1 : 0)));
    if (const auto reason = accuracy_.outOfReach()) {
      mode_.giveUp(*reason);
      if (contraction_.hasMoved()) PetscCall(returnToGuess());
      contraction_ = {};
      predicted_ = false;
      break;
    }

    LinearStep system = unsolved();
    Situation now = situation();
    now.system = &system;
    now.goal = mode_.careful() ? 0 : known_.policy.goal(iteration_.residual(), jacobian_.current());
    now.needsKsp = mode_.needsFreshFullStep();
    now.exact = mode_.careful();
    PetscCall(PetscInfo(
        static_cast<SNES>(snes_), "The weighted residual is %g, the aim %g, and the goal of this step %g\n",
        static_cast<double>(iteration_.residual()), static_cast<double>(now.aim), static_cast<double>(now.goal)));
    Offer offer;
    PetscCall(ask(now, offer));
    if (offer) PetscCall(take(offer, system));
    // A host that allows failed linear solves means to go on with the step that they leave.
    else if (!mode_.takesShortcuts() && settings_.rescue && valueOf(SNESGetMaxLinearSolveFailures, snes_) <= 1)
      iteration_.end(SNES_DIVERGED_LINEAR_SOLVE);
  }
  if (!iteration_.ended()) PetscCall(finishByNewton());
  iteration_.onNewtonStep = nullptr;
  iteration_.settleCount = nullptr;
  iteration_.beforeFirstReport = nullptr;
  // Our last iteration may hold all of the way. That of newtonls holds only the last correction, if it is not the
  // first.
  if (snes_.reason() > 0 && snes_.iterations() > 1 && mode_.takesShortcuts())
    PetscCall(snes_.leaveStep(correction_ > 0 ? static_cast<Vec>(work_.step) : nullptr, correction_));
  if (snes_.reason() > 0) PetscCall(audit());
  for (const auto &step : known_.ladder)
    step->endSolve({snes_.reason() > 0, firstMoveUndone_, callbacks() - earlierCallbacks_});
  return accuracy_.endSolve(iteration_);
}

PetscErrorCode Driver::begin()
{
  PetscReal overlap = 1;
  earlierCallbacks_ = callbacks();
  if (settings_.guarded())
    PetscCall(model_.constraints.beginSolve(snes_, jacobian_, accuracy_.scales(), iteration_.target()));
  PetscCall(accuracy_.beginSolve(iteration_, overlap));
  if (!LinearSolver::isAdaptable(snes_.ksp())) mode_.giveUp(Reason::systemRewritten);
  if (host::LineSearch(snes_).is(SNESLINESEARCHNLEQERR)) mode_.giveUp(Reason::lineSearchSolves);
  if (testPasses() && accuracy_.endsByStepLength()) mode_.giveUp(Reason::endedByStepLength);
  PetscCall(known_.books.count.beginSolve(snes_, iteration_.firstResidual()));
  iteration_.onNewtonStep = [this](PetscReal left) { known_.books.count.noteStep(left, !contraction_.hasMoved()); };
  if (settings_.estimatesIterations()) {
    iteration_.settleCount = [this](PetscInt &count) { return settleCount(count); };
    iteration_.beforeFirstReport = [this] { return recountIfInDoubt(); };
  }
  known_.history.noteLoad(overlap);
  known_.checks.beginSolve();
  known_.policy.beginSolve(model_.linear.userSetTolerance(snes_.newtonSystem()));
  known_.policy.aimAt(accuracy_.aim());
  for (const auto &step : known_.ladder) step->beginSolve();
  model_.preconditioner.beginSolve(known_.history.stepsLeft());
  PetscCall(iteration_.open());

  if (model_.constraints.tracking() || accuracy_.groupsInDoubt()) PetscCall(iteration_.updateJacobian());
  if (accuracy_.groupsInDoubt() && !iteration_.ended()) PetscCall(accuracy_.regroup(iteration_));
  if (const auto reason = accuracy_.outOfReach()) mode_.giveUp(*reason);
  return PETSC_SUCCESS;
}

PetscErrorCode Driver::ask(const Situation &situation, Offer &offer)
{
  for (const auto &step : known_.ladder) {
    offer.step = step.get();
    PetscCall(step->propose(situation, offer.proposal));
    if (offer.proposal) break;
  }
  if (!offer.proposal) return PETSC_SUCCESS;
  if (!offer.proposal->weights || model_.hasNullSpace()) iteration_.increment.reset();
  if (offer.proposal->objection) mode_.giveUp(*offer.proposal->objection);
  if (!offer) return iteration_.show(offer.proposal->name, model_.projection.size(), false);
  // What Newton's step would keep, every step keeps.
  const bool full = offer.proposal->basis == Proposal::Basis::full;
  PetscCall(model_.constraints.pin(snes_, work_.step, bent_));
  PetscCall(accuracy_.scales().keepSigns(snes_.solution(), work_.guess, full, work_.step, bent_));
  return model_.removeNullSpace();
}

PetscErrorCode Driver::firstMove()
{
  if (iteration_.ended() || accuracy_.outOfReach()) return PETSC_SUCCESS;
  if (mode_.takesShortcuts() && mayCarryJacobian() && known_.policy.isLinear(iteration_.residual()))
    return PetscInfo(static_cast<SNES>(snes_), "No prediction: one step with the kept Jacobian should end the solve\n");
  Offer offer;
  PetscCall(ask(situation(), offer));
  if (!offer) return PETSC_SUCCESS;

  const Proposal &proposal = *offer.proposal;
  const PetscReal before = iteration_.residual(), length = normOf(*proposal.weights);
  PetscCall(iteration_.allowForPreCheck());
  PetscCall(iteration_.tryStep(proposal.excursion * before, predicted_));
  ++iteration_.totals().reduced_steps;
  PetscCall(iteration_.show(proposal.name, known_.history.window.columns(), predicted_));
  offer.step->learn({predicted_, before, iteration_.residual()});
  known_.checks.notePrediction(predicted_ ? iteration_.residual() / before : proposal.excursion);
  if (!predicted_) return PETSC_SUCCESS;
  contraction_.strays(length);
  known_.books.count.noteStep(iteration_.shownResidual(), false);
  model_.preconditioner.moved(length);
  if (iteration_.increment) addScaled(*iteration_.increment, -1, *proposal.weights);
  return concludeIfReached();
}

PetscErrorCode Driver::updateJacobian()
{
  bool rebuilding = false;
  PetscCall(model_.preconditioner.due(snes_.newtonSystem(), rebuilding));
  if (jacobian_.lag.chosen || !mayCarryJacobian()) return iteration_.updateJacobian();
  if (jacobian_.matrixFree()) return rebuilding ? iteration_.updateJacobian() : jacobian_.follow(snes_);
  const bool showsNewton = first_ && !known_.policy.jacobianIsExact();
  const bool keep = !showsNewton && !mode_.needsFreshFullStep() && !(rebuilding && jacobian_.age() > 0) &&
                    known_.policy.keepsJacobian(iteration_.residual(), jacobian_.age());
  const char *why = showsNewton                         ? "this is the first solve"
                    : mode_.needsFreshFullStep()        ? "the last step fell short"
                    : rebuilding && jacobian_.age() > 0 ? "the preconditioner is due"
                                                        : "the old one would take too many steps";
  PetscCall(PetscInfo(static_cast<SNES>(snes_), "%s: %s\n", keep ? "The Jacobian is kept" : "A new Jacobian",
                      keep ? "it should reach the aim in a few steps" : why));
  return keep ? PETSC_SUCCESS : iteration_.updateJacobian();
}

PetscErrorCode Driver::updateAccuracy(bool moved)
{
  const std::size_t version = model_.norm.version();
  PetscCall(accuracy_.update(iteration_, moved));
  if (model_.norm.version() != version) contraction_.forgetResiduals();
  known_.policy.aimAt(accuracy_.aim());
  return PETSC_SUCCESS;
}

// A solve that strays starts again: without its prediction if the first correction refutes that, else with exact steps.
bool Driver::mustRetrace(PetscReal length)
{
  if (mode_.careful() && contraction_.settles(length)) mode_.relax();
  if (!contraction_.strays(length)) return false;
  if (std::exchange(predicted_, false) && steps_ == 1) {
    contraction_ = {};
    firstMoveUndone_ = true;
    mode_.askForFreshFullStep(settings_.guarded());
  } else if (settings_.guarded() && known_.history.earlierSolves() > 0) {
    mode_.takeCare(Reason::strayed);
    contraction_.restart();
  } else {
    return false;
  }
  if (jacobian_.age() == 0) model_.preconditioner.expire(); // it may belong to the path that is left
  return true;
}

// newtonls would not have gone the way that is left, so it does not count.
PetscErrorCode Driver::returnToGuess()
{
  if (settings_.estimatesIterations()) snes_.uncountIterations();
  return iteration_.moveTo(work_.guess);
}

PetscErrorCode Driver::take(const Offer &offer, const LinearStep &system)
{
  const Proposal &proposal = *offer.proposal;
  const Policy::Step taken{jacobian_.current(), jacobian_.age(), iteration_.residual(), 0, 0};
  const bool full = proposal.basis == Proposal::Basis::full;
  const Norm &unknowns = known_.history.window.norm();
  Lengths length;
  PetscReal shortLength = 0;
  // The window's columns are orthonormal, and no plain length exceeds the weighted one.
  if (proposal.weights) length.plain = length.weighted = normOf(*proposal.weights);
  if (!proposal.weights || length.plain > iteration_.longestStep()) PetscCall(unknowns.of(work_.step, length));
  if (full) accuracy_.noteFullStep(length.plain, iteration_.plainResidual());
  if (full && taken.freshJacobian) PetscCall(iteration_.stepTolerance(shortLength));
  iteration_.totals().reduced_steps += !full;
  const bool asNewton = full && first_;
  ++steps_;
  correction_ = length.plain;
  if (!taken.freshJacobian) known_.checks.noteKeptJacobian();

  if (mustRetrace(length.weighted)) {
    PetscCall(
        PetscInfo(static_cast<SNES>(snes_), "Back to the guess: the corrections are over half of the first move\n"));
    PetscCall(returnToGuess());
    return iteration_.show(proposal.name, model_.projection.size(), false);
  }

  // The line search sees only the plain residual, and cannot judge a step for rows that hardly count in that.
  const bool newton = full && taken.freshJacobian, wasShort = length.plain < shortLength;
  const bool searches = newton && !wasShort && !testPasses() && iteration_.plainResidual() > accuracy_.rounding() &&
                        (10 * iteration_.plainResidual() > iteration_.residual() || iteration_.takesFullSteps());
  bool accepted = false;
  if (searches) PetscCall(iteration_.searchLine(accepted));
  else if (length.plain <= iteration_.longestStep())
    PetscCall(iteration_.tryStep(proposal.excursion * taken.before, accepted));
  if (accepted) model_.preconditioner.moved(length.weighted);
  if (accepted && iteration_.increment) addScaled(*iteration_.increment, -1, *proposal.weights);
  PetscCall(iteration_.show(proposal.name, model_.projection.size(), accepted));
  known_.books.count.noteStep(iteration_.shownResidual(), asNewton && accepted);
  offer.step->learn({accepted, taken.before, iteration_.residual()});
  if (newton && !accepted && (searches || !testPasses())) mode_.giveUp(Reason::lineSearchFailed);
  if (iteration_.ended() || !mode_.takesShortcuts()) return PETSC_SUCCESS;

  PetscCall(learn(system, taken));
  return follow(judge({newton, wasShort, taken.before, iteration_.residual(), iteration_.plainResidual(),
                       accuracy_.aim(), accuracy_.target(), accuracy_.rounding()},
                      contraction_));
}

// Tells the policy how far the residual is from what the linear model foretold.
PetscErrorCode Driver::learn(const LinearStep &system, Policy::Step taken)
{
  Lengths modelError;
  PetscCall(system.norm.unweigh(system.residual, work_.trial));
  PetscCall(VecAXPY(work_.trial, -1, model_.residual()));
  PetscCall(system.norm.of(work_.trial, modelError));
  taken.after = iteration_.residual();
  taken.modelError = modelError.weighted < taken.before ? modelError.weighted / taken.before : 1;
  known_.policy.record(taken);
  return PETSC_SUCCESS;
}

PetscErrorCode solveAdaptively(Iteration &iteration, const Settings &settings, Knowledge &known)
{
  return Driver(iteration, settings, known).solve();
}

} // namespace newtonpod
