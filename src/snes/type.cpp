// The SNES type: its methods, and what every solve does around either algorithm.
#include "plugin/line_search_keeper.hpp"
#include "snes/iteration.hpp"
#include "snes/plain.hpp"
#include "snes/zero_pivot.hpp"

namespace newtonpod::snes
{
namespace
{

// What a solve uses up, and a second attempt must get back.
struct Allowance {
  explicit Allowance(SNES snes)
      : residuals(snes->nfuncs), jacobianLag(snes->lagjacobian), preconditionerLag(snes->lagpreconditioner),
        historyLength(snes->conv_hist_len)
  {
  }
  PetscInt residuals, jacobianLag, preconditionerLag;
  std::size_t historyLength;
};

// Runs newtonls from the original guess, as if nothing had happened.
PetscErrorCode startAgain(SNES snes, const Allowance &allowance)
{
  const PetscInt spent = snes->nfuncs - allowance.residuals;
  PetscCall(VecCopy(Solver::of(snes).work.guess, snes->vec_sol));
  PetscCall(VecZeroEntries(snes->vec_sol_update)); // a KSP may be set to start from it
  PetscCall(forgetZeroPivots(snes->ksp->pc));
  compat::clearDomainErrors(snes);
  snes->nfuncs = allowance.residuals;
  snes->conv_hist_len = allowance.historyLength;
  if (allowance.jacobianLag == -2) snes->lagjacobian = -2;
  if (allowance.preconditionerLag == -2) snes->lagpreconditioner = -2;
  snes->jac_iter = snes->pre_iter = 0; // a persistent lag would keep the matrices of the failed attempt
  PetscCall(solveWithNewtonLS(snes));
  snes->nfuncs += spent;
  return PETSC_SUCCESS;
}

// Leaves the KSP as newtonls would, so that a solve by the host or by TSAdjoint gets a preconditioner that fits.
PetscErrorCode handBack(SNES snes)
{
  const bool rebuilds = Lag::comesUp(snes->lagpreconditioner, snes->iter - 1 + snes->pre_iter);
  PetscCall(KSPSetReusePreconditioner(snes->ksp, rebuilds ? PETSC_FALSE : PETSC_TRUE));
  return KSPSetOperators(snes->ksp, snes->jacobian, snes->jacobian_pre);
}

// What an attempt with one of the two algorithms leaves for the window.
struct Attempt {
  PetscReal firstResidual = 0;
  std::optional<Coefficients> increment;
};

PetscErrorCode runAlgorithm(Solver &solver, Iteration &iteration)
{
  // The guess meets the tolerance, so this iteration is forced. Any step would pass, and only Newton's is sure to help.
  if (iteration.residual() < iteration.target())
    while (!iteration.ended()) PetscCall(iteration.newtonStep());
  else PetscCall(solver.settings.paper() ? solveAsInPaper(solver, iteration) : solveAdaptively(solver, iteration));

  SNES snes = iteration.snes();
  bool trusted = !solver.newtonOnly;
  if (trusted && solver.settings.rescue && snes->reason == SNES_CONVERGED_SNORM_RELATIVE && snes->stol > 0)
    PetscCall(iteration.explainedByStepTolerance(trusted));
  if (!trusted) iteration.end(SNES_DIVERGED_INNER); // newtonls will give the real reason
  return PETSC_SUCCESS;
}

PetscErrorCode solveWithSubspace(SNES snes, Attempt &attempt)
{
  Solver &solver = Solver::of(snes);
  const Allowance allowance(snes);
  const PetscInt rescues = solver.statistics.rescues;
  {
    const Untrapped untrapped;
    Iteration iteration(snes, solver);
    PetscCall(iteration.start());
    attempt.firstResidual = iteration.firstResidual();
    if (iteration.ended()) return PETSC_SUCCESS;
    if (!PetscIsInfOrNanReal(attempt.firstResidual)) {
      PetscCall(runAlgorithm(solver, iteration));
      PetscCall(handBack(snes));
      if (snes->reason > 0) {
        attempt = {iteration.firstResidual(), iteration.increment};
        solver.policy.shortcuts.record(true);
      }
      if (snes->reason > 0 || !(solver.settings.rescue || solver.newtonOnly)) return PETSC_SUCCESS;
      solver.statistics.rescues = rescues + 1;
      if (solver.settings.monitor)
        PetscCall(
            printLine(asObject(snes), solver.settings.monitor, "rescue  plain Newton starts again from the guess"));
    }
  }
  // If it is the guess that has no finite residual, this only lets newtonls name the reason.
  PetscCall(startAgain(snes, allowance));
  if (snes->reason > 0) solver.policy.shortcuts.record(false);
  return PETSC_SUCCESS;
}

PetscErrorCode addSnapshot(SNES snes, Attempt &attempt)
{
  Solver &solver = Solver::of(snes);
  const Untrapped untrapped;
  forgetNorms(snes->vec_sol);
  if (solver.settings.states()) return solver.history.addDirection(snes->vec_sol);
  if (snes->iter == 0 || solver.history.window.length() == 0) return PETSC_SUCCESS;
  if (attempt.increment) {
    solver.history.addIncrement(std::move(*attempt.increment), attempt.firstResidual);
    return PETSC_SUCCESS;
  }
  if (!solver.policy.wantsSnapshots()) return PETSC_SUCCESS;
  PetscCall(VecAYPX(solver.work.guess, -1, snes->vec_sol));
  return solver.history.addIncrement(solver.work.guess, attempt.firstResidual);
}

PetscErrorCode prepare(SNES snes)
{
  Solver &solver = Solver::of(snes);
  Workspace &work = solver.work;
  const Untrapped untrapped;
  for (OwnedVec *vector : {&work.guess, &work.step, &work.trial}) PetscCall(ensureVector(snes->vec_sol, *vector));
  PetscCall(ensureVector(snes->vec_func, work.residual));
  forgetNorms(snes->vec_sol);
  PetscCall(VecCopy(snes->vec_sol, work.guess));
  PetscCall(solver.jacobian.beginSolve(snes));
  PetscCall(solver.history.prepare(snes->vec_sol, solver.settings));
  PetscCall(solver.history.beginSolve(snes));
  if (solver.history.stepSizeChanged()) solver.jacobian.forget();
  const bool first = solver.settings.states() && solver.history.earlierSolves() == 0;
  return first ? solver.history.addDirection(snes->vec_sol) : PETSC_SUCCESS;
}

// One pass of the loop in the paper's Algorithm 1.
PetscErrorCode solve(SNES snes)
{
  Solver &solver = Solver::of(snes);
  KSP ksp = nullptr;
  SNESLineSearch search = nullptr;
  bool linearlyImplicit = false, plain = false;
  PetscCheck(!snes->xl && !snes->xu && !snes->ops->computevariablebounds, PetscObjectComm(asObject(snes)),
             PETSC_ERR_SUP, "newtonpod does not support variable bounds: use -snes_type vinewtonrsls or vinewtonssls");
  const Borrowed<bool> solving(solver.solving, true);
  PetscCall(citePaper());
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(SNESGetLineSearch(snes, &search));
  ++solver.statistics.solves;
  PetscCall(isLinearlyImplicit(snes, linearlyImplicit));
  if (linearlyImplicit && !solver.settings.iterate) return solveOneLinearSystem(snes);
  PetscCall(needsPlainNewton(snes, plain));
  if (plain) return solveWithNewtonLS(snes);

  Attempt attempt;
  PetscInt size = 0;
  PetscCall(VecGetSize(snes->vec_sol, &size));
  PetscCall(prepare(snes));
  plain = solver.history.earlierSolves() < solver.settings.warmupSolves(size) ||
          (!solver.settings.paper() && !solver.policy.shortcuts.allows());
  PetscCall(plain ? solveWithNewtonLS(snes) : solveWithSubspace(snes, attempt));
  return snes->reason > 0 ? addSnapshot(snes, attempt) : PETSC_SUCCESS;
}

// The window stays, since some hosts reset between any two solves. The next solve checks that it still fits.
PetscErrorCode reset(SNES snes)
{
  Solver &solver = Solver::of(snes);
  solver.work = {};
  solver.jacobian.forget();
  solver.linear.reset();
  solver.preconditioner.reset();
  return PETSC_SUCCESS;
}

PetscErrorCode destroy(SNES snes)
{
  delete static_cast<Solver *>(std::exchange(snes->data, nullptr));
  snes->ops->reset = nullptr; // SNESSetType() leaves it in place before PETSc 3.24
  return PETSC_SUCCESS;
}

} // namespace
} // namespace newtonpod::snes

PetscErrorCode newtonpod::createSNES(SNES snes)
{
  // The flag is the previous type's: a host that had replaced the ksponly of rosw or pseudo wants them iterated.
  const PetscBool wasIterating = snes->usesnpc;
  // Become newtonls first, for its defaults, its set-up and its solve method.
  PetscCall(adoptLineSearch(snes));
  PetscCall(SNESCreate_NEWTONLS(snes));
  PetscUseTypeMethod(snes, destroy);
  return withoutExceptions([snes, wasIterating] {
    auto *solver = new snes::Solver;
    solver->settings.iterate = wasIterating;
    snes->data = solver;
    solver->solveNewtonLS = snes->ops->solve;
    snes->ops->solve = [](SNES self) { return withoutExceptions([self] { return snes::solve(self); }); };
    snes->ops->reset = snes::reset;
    snes->ops->destroy = snes::destroy;
    snes->ops->setfromoptions = snes::setFromOptions;
    snes->ops->view = snes::view;
    return PETSC_SUCCESS;
  });
}
