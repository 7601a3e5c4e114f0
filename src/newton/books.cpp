#include "newton/books.hpp"

#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

// The counters as they stand, less those at `start`.
Tally since(const Tally &start, host::Snes snes, const Journal &journal)
{
  const SNESNewtonPODStatistics &totals = journal.totals;
  return {snes.residualsEvaluated() - start.residuals, totals.jacobians - start.jacobians,
          totals.preconditioner_builds - start.builds, snes.linearIterations() - start.linearIterations,
          totals.reduced_steps + totals.full_steps - start.steps};
}

// One iteration of newtonls, as far as our own solves tell. It has the user's lags, as we have.
Tally guessIteration(const Model &model, const Tally &ours, PetscInt iterations)
{
  PetscReal tolerance = 0;
  (void)KSPGetTolerances(model.snes.ksp(), &tolerance, nullptr, nullptr, nullptr);
  Tally each;
  each.jacobians = model.jacobian.lag.chosen ? ours.jacobians / iterations : 1;
  each.builds = model.preconditioner.lag.chosen ? ours.builds / iterations : each.jacobians;
  each.linearIterations =
      host::solvesDirectly(model.snes.ksp()) ? 1 : model.preconditioner.unaidedIterations(tolerance);
  each.residuals = 1 + each.jacobians * model.jacobian.residualsInside();
  if (model.jacobian.matrixFree()) each.residuals += each.linearIterations + 1;
  return each;
}

} // namespace

void Books::open(host::Snes snes)
{
  const PetscInt size = valueOf(VecGetSize, snes.solution());
  if (size != size_) *this = Books();
  size_ = size;
}

void Books::beginSolve(host::Snes snes, const Journal &journal, const History &history)
{
  ledger.expect(history.runLength());
  start_ = since({}, snes, journal);
  byNewton_ = settled_ = false;
  measuredAt_ = -1;
  expected_ = 0;
  stepChanged_ = stepChanged_ || history.hostChangedStep();
}

PetscErrorCode Books::measure(Model &model)
{
  return count.measure(model.snes, model.work.guess, byNewton_ ? nullptr : &model.jacobian, model.work.spare,
                       model.work.residual);
}

PetscErrorCode Books::measure(const Iteration &iteration)
{
  return std::exchange(measuredAt_, iteration.moves()) == iteration.moves() ? PETSC_SUCCESS
                                                                            : measure(iteration.model());
}

PetscErrorCode Books::settleCount(const Iteration &iteration, PetscInt &iterations)
{
  const Model &model = iteration.model();
  PetscCall(measure(iteration));
  settled_ = true;
  count.notePassed(valueOf(SNESGetFunctionNorm, model.snes));
  iterations = expected_ = count.estimate().iterations;
  return PetscInfo(static_cast<SNES>(model.snes), "newtonls would have taken %" PetscInt_FMT " iterations\n",
                   expected_);
}

// That the host steers by the count shows in the increments, but only afterwards, and a step that has grown may never
// shrink again. So the first fall of the count is settled in any case, unless a solve by newtonls costs many of ours.
// Under a TS nothing is settled until the host has changed the step size. Nor is it while the preconditioner has aids:
// without them newtonls may take very long, or fail.
PetscErrorCode Books::wantsRecount(const Iteration &iteration, bool &result)
{
  const bool possible =
      (!iteration.snes().stepper() || stepChanged_) && !iteration.model().preconditioner.aids.active();
  const bool blind = !recounted_ && !ledger.gainsMuch();
  result = possible && ledger.affordsRepeat(true) && (count.hostReacts() || blind || count.countChanged());
  if (!result) return PETSC_SUCCESS;
  PetscCall(measure(iteration));
  const NewtonCount::Estimate estimate = count.estimate();
  result = count.hostReacts() ? estimate.changed || (estimate.marginal && ledger.affordsRepeat(false))
                              : blind && estimate.mayDrop;
  if (result) ledger.recordRepeat();
  recounted_ = recounted_ || result;
  return PETSC_SUCCESS;
}

void Books::beginNewton(host::Snes snes, const Journal &journal)
{
  newtonStart_ = since({}, snes, journal);
  byNewton_ = true;
  settled_ = false;
}

PetscErrorCode Books::endSolve(Model &model, const Journal &journal, PetscInt columns, PetscReal floor)
{
  const host::Snes snes = model.snes;
  if (snes.iterations() == 0) return PETSC_SUCCESS;
  if (!settled_) PetscCall(measure(model));
  const PetscInt iterations = std::max({expected_, count.estimate().iterations, snes.iterations()});
  // Our own last step stops at the tolerance.
  if (!byNewton_) floor = std::max(floor, count.target());
  count.endSolve(byNewton_ ? snes.iterations() : iterations, floor, byNewton_);
  // The first solve is nearly that of newtonls, and may be the only one.
  if (journal.totals.solves == 1 || !host::hasPreconditioner(snes.ksp())) return PETSC_SUCCESS;

  PetscCall(model.preconditioner.measure(snes.newtonSystem()));
  const Cost &host = model.preconditioner.cost();
  Tally spent = since(start_, snes, journal);
  const Tally plain = byNewton_ ? since(newtonStart_, snes, journal)
                                : ledger.newtonFor(iterations, guessIteration(model, spent, iterations));
  spent.columns = columns;
  spent.projections = model.projection.size() > 0 ? spent.jacobians : 0;
  if (byNewton_) ledger.recordNewton(plain, host);
  if (!byNewton_ || spent.residuals > plain.residuals)
    ledger.recordShortcuts(spent, byNewton_ ? host : model.preconditioner.aids.added(host), plain, host);
  return PetscInfo(static_cast<SNES>(snes), "The shortcuts are %g solves of newtonls ahead\n", ledger.balance());
}

void Books::endUnwatched(host::Snes snes, const Journal &journal)
{
  ledger.recordNewton(since(newtonStart_, snes, journal));
}

} // namespace newtonpod
