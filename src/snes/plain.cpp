#include "snes/plain.hpp"

#include "plugin/package.hpp"

#include <array>

namespace newtonpod::snes
{
namespace
{

// newtonls calls the update hook before each step, which is where its steps get counted and shown.
PetscErrorCode beforeStep(SNES snes, PetscInt iteration)
{
  PlainTally &tally = Solver::of(snes).tally;
  PetscCall(tally.closeStep(snes));
  if (tally.userUpdate) PetscCall(tally.userUpdate(snes, iteration));
  tally.openStep(snes);
  return PETSC_SUCCESS;
}

PetscObjectState builtFrom(PC pc)
{
  return pc && pc->setupcalled ? pc->matstate : -1;
}

// Hands the matrices over to code that does not keep our books.
void handOver(SNES snes)
{
  Solver &solver = Solver::of(snes);
  if (std::exchange(solver.preconditioner.lag.due, false) && snes->lagpreconditioner == -1)
    snes->lagpreconditioner = -2;
  solver.jacobian.forget();
}

} // namespace

void PlainTally::openStep(SNES snes)
{
  SNESNewtonPODStatistics &totals = Solver::of(snes).statistics;
  totals.jacobians += Lag::comesUp(snes->lagjacobian, snes->iter + snes->jac_iter);
  ++totals.full_steps;
  matrixState = builtFrom(snes->ksp->pc);
  open = true;
}

PetscErrorCode PlainTally::closeStep(SNES snes)
{
  Solver &solver = Solver::of(snes);
  if (!std::exchange(open, false)) return PETSC_SUCCESS;
  solver.statistics.preconditioner_builds += builtFrom(snes->ksp->pc) != matrixState;
  if (!solver.settings.monitor) return PETSC_SUCCESS;
  std::array<char, 128> line{};
  PetscCall(PetscSNPrintf(line.data(), line.size(),
                          "full    basis  0 residual %.6e, linear iterations %" PetscInt_FMT ", plain Newton",
                          static_cast<double>(snes->norm), snes->ksp->its));
  return printLine(asObject(snes), solver.settings.monitor, line.data());
}

PetscErrorCode needsPlainNewton(SNES snes, bool &result)
{
  SNESLineSearch search = snes->linesearch;
  PetscErrorCode (*objective)(SNES, Vec, PetscReal *, void *) = nullptr;
  PC pc = nullptr;
  PetscBool multiplies = PETSC_FALSE, square = PETSC_FALSE, inPlace = PETSC_FALSE;
  PetscCall(SNESGetObjective(snes, &objective, nullptr));
  PetscCall(KSPGetPC(snes->ksp, &pc));
  if (asObject(snes->jacobian)->type_name) PetscCall(MatHasOperation(snes->jacobian, MATOP_MULT, &multiplies));
  PetscCall(haveSameLayout(snes->vec_sol, snes->vec_func, square));
  for (const char *type : {PCLU, PCILU, PCCHOLESKY})
    if (hasType(pc, type) && snes->jacobian == snes->jacobian_pre) PetscCall(PCFactorGetUseInPlace(pc, &inPlace));

  const bool countsSteps = snes->max_its == 1 || snes->ops->converged == SNESConvergedSkip ||
                           snes->normschedule != SNES_NORM_ALWAYS || !search->norms;
  const bool choosesPath = snes->npc || objective || search->damping != 1 || hasType(search, SNESLINESEARCHSHELL);
  const bool matrixUnusable = !multiplies || !square || inPlace || snes->ksp->dscale;
  result = Solver::of(snes).newtonOnly || countsSteps || choosesPath || matrixUnusable;
  return PETSC_SUCCESS;
}

PetscErrorCode solveWithNewtonLS(SNES snes)
{
  const LoggedEvent event(events.plain);
  Solver &solver = Solver::of(snes);
  handOver(snes);
  solver.tally = {snes->ops->update};
  snes->ops->update = beforeStep;
  const PetscErrorCode code = solver.solveNewtonLS(snes);
  if (snes->ops->update == beforeStep) snes->ops->update = solver.tally.userUpdate; // unless the host has set another
  PetscCall(code);
  return solver.tally.closeStep(snes);
}

PetscErrorCode isLinearlyImplicit(SNES snes, bool &result)
{
  TS ts = nullptr;
  PetscCall(findTS(snes, ts));
  result = ts && (hasType(ts, TSROSW) || hasType(ts, TSPSEUDO) || hasType(ts, TSEIMEX));
  return PETSC_SUCCESS;
}

// As ksponly, whose own solve method cannot be borrowed because it reads that type's data.
PetscErrorCode solveOneLinearSystem(SNES snes)
{
  const LoggedEvent event(events.plain);
  Solver &solver = Solver::of(snes);
  Vec x = snes->vec_sol, f = snes->vec_func, y = snes->vec_sol_update;
  const bool watched = snes->numbermonitors > 0 || solver.settings.monitor;
  const auto monitor = [&]() -> PetscErrorCode {
    if (!watched) return PETSC_SUCCESS;
    PetscCall(VecNorm(f, NORM_2, &snes->norm));
    return SNESMonitor(snes, snes->iter, snes->norm);
  };
  handOver(snes);
  snes->numFailures = snes->numLinearSolveFailures = snes->iter = 0;
  snes->norm = 0;
  if (!std::exchange(snes->vec_func_init_set, PETSC_FALSE)) PetscCall(SNESComputeFunction(snes, x, f));
  PetscCall(monitor());
  PetscTryTypeMethod(snes, update, 0);

  bool valid = false;
  solver.tally.openStep(snes);
  PetscCall(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
  PetscCall(checkJacobianDomain(snes, valid));
  snes->reason = SNES_DIVERGED_JACOBIAN_DOMAIN;
  if (!valid) return PETSC_SUCCESS;
  PetscCall(KSPSetOperators(snes->ksp, snes->jacobian, snes->jacobian_pre));
  PetscCall(KSPSolve(snes->ksp, f, y));
  snes->linear_its += snes->ksp->its;
  const bool failed = snes->ksp->reason == KSP_DIVERGED_NANORINF ||
                      (snes->ksp->reason < 0 && ++snes->numLinearSolveFailures >= snes->maxLinearSolveFailures);
  snes->reason = failed ? SNES_DIVERGED_LINEAR_SOLVE : SNES_CONVERGED_ITS;
  if (failed) return solver.tally.closeStep(snes);

  snes->iter = 1;
  PetscCall(VecAXPY(x, -1, y));
  snes->alwayscomputesfinalresidual = PETSC_FALSE;
  if (watched) PetscCall(SNESComputeFunction(snes, x, f));
  PetscCall(monitor());
  return solver.tally.closeStep(snes);
}

} // namespace newtonpod::snes
