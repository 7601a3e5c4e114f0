// The SNES type: what every solve does around either algorithm.
#include "host/matrix.hpp"
#include "host/pc.hpp"
#include "snes/plain.hpp"
#include "snes/solver.hpp"
#include "support/package.hpp"
#include "support/room.hpp"

namespace newtonpod::snes
{

// What an attempt with one of the two algorithms leaves for the window.
struct Solver::Attempt {
  PetscReal firstResidual = 0;
  std::optional<Coefficients> increment;
  bool stepped = true; // false if the guess met the tolerance
};

namespace
{

// Earlier solves may be off, so this is told unasked.
PetscErrorCode warnOfMemory(SNES snes, PetscInt solve)
{
  return PetscFPrintf(
      commOf(snes), PETSC_STDERR,
      "newtonpod: warning: in solve %" PetscInt_FMT " the residual of one point changed, so a callback "
      "keeps state.\n  newtonls takes over, but the solves so far may differ from its own. Change state "
      "between solves only,\n  or use -snes_type newtonls, with -ksp_type newtonpod if you like.\n",
      solve);
}

// For the work vectors. The window asks for its own.
PetscErrorCode haveRoom(host::Snes snes, bool &result)
{
  PetscInt vectors = 1;
  PetscCall(limitToRoom(snes.solution(), vectors));
  result = vectors > 0;
  return result ? PETSC_SUCCESS : noteShortage(commOf<SNES>(snes), "newtonls makes the solves");
}

} // namespace

// One pass of the loop in the paper's Algorithm 1.
PetscErrorCode Solver::solve(SNES self)
{
  const host::Snes snes(self);
  PetscCheck(!snes.hasBounds(), commOf(self), PETSC_ERR_SUP,
             "newtonpod does not support variable bounds: use -snes_type vinewtonrsls or vinewtonssls");
  const Borrowed<bool> solving(solving_, true);
  PetscCall(noteUse(journal.totals.solves == 0));
  ++journal.totals.solves;
  PetscCall(handover_.takeBack(snes.ksp()));
  mode_.beginSolve();
  aids().noteChoice(snes.ksp());
  std::optional<Reason> obstacle = mode_.barred();
  if (isLinearlyImplicit(snes) && !settings.iterate) obstacle = Reason::linearlyImplicit;
  else PetscCall(needsPlainNewton(snes, obstacle));
  PetscCall(verifier.watch(snes, journal, obstacle.has_value(),
                           [&] { return obstacle ? solvePlainly(snes, *obstacle) : solveWithHistory(snes); }));
  for (const Reasons::Entry &entry : reasons().entries())
    if (reasons().arose(entry.reason)) PetscCall(PetscInfo(self, "Shortcuts were given up: %s\n", entry.cause));
  return handover_.watch();
}

PetscErrorCode Solver::solveWithHistory(host::Snes snes)
{
  Books &books = known_->books;
  books.open(snes);
  const bool booked = settings.guarded(), behind = booked && !books.ledger.affords();
  bool roomy = work_.guess;
  if (!roomy) PetscCall(haveRoom(snes, roomy));
  if (!roomy) return solvePlainly(snes, Reason::noRoom);
  if (behind && !books.ledger.affordsUpkeep()) return standAside(snes);

  Attempt attempt;
  PetscCall(prepare(snes));
  Model model(snes, work_, known_->jacobian, known_->constraints, known_->projection, known_->linear,
              known_->accuracy.norm(), journal);
  books.beginSolve(snes, journal, history());
  if (history().earlierSolves() < settings.warmupSolves(valueOf(VecGetSize, snes.solution())))
    mode_.giveUp(Reason::warmup);
  else if (behind) mode_.giveUp(Reason::behind);
  else if (booked && books.ledger.wantsSample()) mode_.giveUp(Reason::sample);
  PetscCall(mode_.takesShortcuts() ? solveWithSubspace(model, attempt) : solveWatched(snes, false));
  if (snes.reason() <= 0) return PETSC_SUCCESS;

  const Untrapped untrapped;
  if (attempt.firstResidual == 0) attempt.firstResidual = books.count.firstResidual();
  if (booked && attempt.stepped)
    PetscCall(books.endSolve(model, journal, history().window.columns(), 100 * known_->accuracy.rounding()));
  return addSnapshot(snes, attempt);
}

// Nothing is kept up, so the window will not fit the solves that follow.
PetscErrorCode Solver::standAside(host::Snes snes)
{
  known_->books.beginNewton(snes, journal);
  history().spoil();
  known_->accuracy.forgetSizes();
  PetscCall(solvePlainly(snes, Reason::behind));
  if (snes.reason() > 0) known_->books.endUnwatched(snes, journal);
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::solveWatched(host::Snes snes, bool guessShown)
{
  known_->books.beginNewton(snes, journal);
  PetscCall(leaveToPetsc(snes, guessShown ? Method::resumedNewton : Method::newton, &known_->books.count));
  // A residual callback that writes to the matrices has outdated the preconditioner too.
  const bool leftSystem = snes.reason() > 0 && snes.iterations() > 0 && snes.jacobianTurn().lag == 1 &&
                          host::preconditionerIsFresh(snes.newtonSystem()) && host::isAssembled(snes.jacobian()) &&
                          host::multiplies(snes.jacobian()) && !settings.paper();
  if (leftSystem) known_->jacobian.adopt(snes);
  if (leftSystem) known_->linear.preconditioner.renewed();
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::prepare(host::Snes snes)
{
  const Untrapped untrapped;
  Vec x = snes.solution();
  for (OwnedVec *vector : {&work_.guess, &work_.step, &work_.trial, &work_.spare}) PetscCall(ensureVector(x, *vector));
  PetscCall(ensureVector(snes.residual(), work_.residual));
  forgetNorms(x);
  PetscCall(VecCopy(x, work_.guess));
  PetscCall(known_->jacobian.beginSolve(snes));
  PetscCall(history().prepare(x, settings));
  PetscCall(history().beginSolve(snes.stepper()));
  PetscCall(known_->accuracy.prepare(x, settings.guarded(), history().runLength()));
  if (history().stepSizeChanged()) known_->jacobian.forget();
  const bool first = settings.states() && history().earlierSolves() == 0;
  return first ? history().addDirection(x) : PETSC_SUCCESS;
}

PetscErrorCode Solver::solveWithSubspace(Model &model, Attempt &attempt)
{
  const host::Snes snes = model.snes;
  const host::Allowance allowance(snes);
  const PetscInt rescues = journal.totals.rescues;
  bool stands = false;
  PetscCall(attemptSolve(model, attempt, stands));
  if (stands) return PETSC_SUCCESS;
  if (PetscIsInfOrNanReal(attempt.firstResidual)) { // newtonls only names the reason
    PetscCall(snes.supplyResidual());
    return leaveToPetsc(snes, Method::newton);
  }

  const bool recount = mode_.reasons().arose(Reason::countInDoubt);
  if (mode_.barred() == Reason::memory) PetscCall(warnOfMemory(snes, journal.totals.solves));
  journal.totals.rescues = rescues + !recount;
  PetscCall(journal.show(snes, recount ? "recount plain Newton starts again from the guess"
                                       : "rescue  plain Newton starts again from the guess"));
  PetscCall(VecCopy(work_.guess, snes.solution()));
  return allowance.spendAgain([&] { return solveWatched(snes, recount); });
}

// The result `stands` unless newtonls is to start again.
PetscErrorCode Solver::attemptSolve(Model &model, Attempt &attempt, bool &stands)
{
  const host::Snes snes = model.snes;
  const Untrapped untrapped;
  Iteration iteration(model, mode_, journal);
  PetscCall(iteration.start());
  attempt.firstResidual = iteration.firstResidual();
  attempt.stepped = !(iteration.plainResidual() < iteration.target());
  stands = iteration.ended();
  if (stands || PetscIsInfOrNanReal(attempt.firstResidual)) return PETSC_SUCCESS;

  PetscCall(runAlgorithm(iteration));
  const bool converged = snes.reason() > 0, asNewton = !converged || settings.paper() || journal.totals.solves == 1;
  PetscCall(handover_.leave(model, journal, asNewton, !settings.reusesJacobian()));
  if (!asNewton) snes.settleForcingTerm(attempt.firstResidual);
  if (converged) attempt.increment = iteration.increment;
  stands = converged || iteration.hostFailedIt() || (!settings.rescue && mode_.trusted());
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::runAlgorithm(Iteration &iteration)
{
  if (iteration.plainResidual() < iteration.target()) {
    mode_.giveUp(Reason::guessConverged); // any step would pass, and only Newton's is sure to help
    while (!iteration.ended()) PetscCall(iteration.newtonStep());
  } else if (settings.paper()) {
    PetscCall(solveAsInPaper(iteration, settings, history().window));
  } else {
    if (known_->linear.preconditioner.iterationFlops() > Settings::costlyFlops) settings.costlyIterations = true;
    PetscCall(solveAdaptively(iteration, settings, *known_));
  }

  const host::Snes snes = iteration.snes();
  if (iteration.hostFailedIt()) return PETSC_SUCCESS;
  bool trusted = mode_.trusted();
  if (trusted && settings.rescue && snes.reason() < 0) mode_.giveUp(Reason::failed);
  if (trusted && settings.rescue && snes.reason() == SNES_CONVERGED_SNORM_RELATIVE && snes.tolerances().step > 0) {
    PetscCall(iteration.explainedByStepTolerance(trusted));
    if (!trusted) mode_.giveUp(Reason::unexplainedStep);
  }
  if (!trusted) iteration.end(SNES_DIVERGED_INNER); // newtonls will give the real reason
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::solvePlainly(host::Snes snes, Reason reason)
{
  mode_.giveUp(reason);
  return leaveToPetsc(snes, reason == Reason::linearlyImplicit ? Method::oneLinearSolve : Method::newton);
}

// Hands the matrices over to code that does not keep our books.
PetscErrorCode Solver::leaveToPetsc(host::Snes snes, Method method, NewtonCount *count)
{
  const LoggedEvent event(events.plain);
  PlainTally tally(snes, journal, count);
  if (std::exchange(known_->linear.preconditioner.lag.due, false)) PetscCall(snes.renewPreconditionerTurn());
  const PetscInt steps = journal.totals.full_steps;
  PetscCall(method == Method::oneLinearSolve ? host::solveAsKspOnly(snes, tally, journal.monitor)
                                             : host::solveAsNewtonLS(snes, tally, method == Method::resumedNewton));
  if (journal.totals.full_steps == steps) return PETSC_SUCCESS;
  known_->jacobian.forget();
  handover_.forget();
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::addSnapshot(host::Snes snes, Attempt &attempt)
{
  const Untrapped untrapped;
  forgetNorms(snes.solution());
  // New weights would change the columns that the increment is given in.
  const bool inWindow = attempt.increment && !settings.states();
  PetscCall(known_->accuracy.learnSizes(snes, work_.guess, inWindow ? nullptr : &history().window));
  if (settings.states()) return history().addDirection(snes.solution());
  if (snes.iterations() == 0 || history().window.length() == 0) return PETSC_SUCCESS;
  if (inWindow) {
    history().addIncrement(std::move(*attempt.increment), attempt.firstResidual);
    return PETSC_SUCCESS;
  }
  if (!known_->wantsSnapshots()) return PETSC_SUCCESS;
  PetscCall(formIncrement(snes.solution(), work_.guess));
  return history().addIncrement(work_.guess, attempt.firstResidual);
}

// The window stays, since some hosts reset between any two solves. The next solve checks that it still fits.
PetscErrorCode Solver::reset()
{
  work_ = {};
  PetscCall(handover_.takeBack(nullptr));
  handover_.forget();
  verifier.reset(journal);
  known_->jacobian.forget();
  known_->jacobian.release();
  known_->books.count.release();
  known_->linear.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode create(SNES snes)
{
  return withoutExceptions([snes] {
    auto solver = std::make_unique<Solver>();
    // A host that had replaced the ksponly of rosw or pseudo wants them iterated.
    solver->settings.iterate = host::previousTypeIterated(snes) ? PETSC_TRUE : PETSC_FALSE;
    return host::install(snes, std::move(solver));
  });
}

} // namespace newtonpod::snes
