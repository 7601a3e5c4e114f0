#include "ksp/solver.hpp"

#include "plugin/package.hpp"

#include <array>

namespace newtonpod::ksp
{
namespace
{

PetscErrorCode forwardMonitor(KSP, PetscInt iteration, PetscReal norm, void *context)
{
  KSP outer = static_cast<KSP>(context);
  outer->its = iteration;
  outer->rnorm = norm;
  PetscCall(KSPLogResidualHistory(outer, norm));
  return KSPMonitor(outer, iteration, norm);
}

PetscErrorCode forwardTest(KSP inner, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  KSP outer = static_cast<KSP>(context);
  outer->its = iteration;
  outer->rnorm = norm;
  PetscCall(outer->converged(outer, iteration, norm, reason, outer->cnvP));
  inner->rnorm0 = outer->rnorm0; // some methods read these themselves
  inner->ttol = outer->ttol;
  return PETSC_SUCCESS;
}

PetscErrorCode removeNullSpace(const Operator &a, Vec vector)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall((a.transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(a.matrix, &nullSpace));
  return nullSpace ? MatNullSpaceRemove(nullSpace, vector) : PETSC_SUCCESS;
}

PetscErrorCode residualOf(const Operator &a, Vec b, Vec x, Vec residual)
{
  PetscCall((a.transposed ? MatMultTranspose : MatMult)(a.matrix, x, residual));
  return VecAYPX(residual, -1, b);
}

} // namespace

PetscErrorCode Solver::prepare(Subspace &subspace, Vec model) const
{
  subspace.window.setCutoff(cutoff);
  return subspace.window.prepare(model, windowLength());
}

PetscErrorCode Solver::inner(KSP outer, KSP &result)
{
  if (!inner_) {
    PetscCall(KSPCreate(asObject(outer)->comm, inner_.put()));
    PetscCall(PetscObjectIncrementTabLevel(asObject<KSP>(inner_), asObject(outer), 1));
    PetscCall(KSPSetSkipPCSetFromOptions(inner_, PETSC_TRUE));
    PetscCall(KSPSetType(inner_, KSPGMRES));
    PetscCall(KSPMonitorSet(inner_, forwardMonitor, outer, nullptr));
  }
  PC pc = nullptr;
  result = inner_;
  PetscCall(KSPGetPC(outer, &pc));
  if (result->pc != pc) PetscCall(KSPSetPC(result, pc));
  // KSPSetOptionsPrefix() would rename the shared preconditioner too.
  PetscCall(PetscObjectSetOptions(asObject(result), asObject(outer)->options));
  PetscCall(PetscObjectSetOptionsPrefix(asObject(result), asObject(outer)->prefix));
  return PetscObjectAppendOptionsPrefix(asObject(result), "newtonpod_");
}

PetscErrorCode Solver::setUp(KSP ksp)
{
  KSP method = nullptr;
  PetscCall(inner(ksp, method));
  if (method->setupstage == KSP_SETUP_NEWRHS) method->setupstage = KSP_SETUP_NEWMATRIX;
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::reset()
{
  for (OwnedVec *vector : {&guess_, &work_, &residual_, &rhs_}) vector->reset();
  KSP method = inner_;
  if (!method) return PETSC_SUCCESS;
  PetscCall(PCDestroy(&method->pc)); // whether to reset it is up to the outer KSP
  return KSPReset(method);
}

// Adds the reduced solution to the guess. `weights` is empty if there is none.
PetscErrorCode Solver::improveGuess(KSP ksp, Subspace &subspace, Coefficients &weights)
{
  PetscCall(ensureVector(ksp->vec_sol, work_));
  PetscCall(ensureVector(ksp->vec_rhs, residual_));
  const Operator a{ksp->pc->mat, work_, residual_, ksp->transpose_solve != PETSC_FALSE};
  Projection &projection = subspace.projection;
  Vec rhs = ksp->vec_rhs;
  if (!ksp->guess_zero) {
    PetscCall(ensureVector(ksp->vec_rhs, rhs_));
    PetscCall(residualOf(a, ksp->vec_rhs, ksp->vec_sol, rhs_));
    rhs = rhs_;
  }

  // VecNorm() would answer from its cache on those ranks alone where the host has not touched the vector.
  PetscScalar square = 0;
  PetscCall(VecDot(rhs, rhs, &square));
  const PetscReal before = PetscSqrtReal(PetscRealPart(square));
  PetscReal after = before;
  const bool known = projection.describes(a.matrix);
  if (!known && !subspace.projecting.allows()) return PETSC_SUCCESS;
  // Shell, nested and other composed matrices change without telling PETSc.
  PetscBool stored = PETSC_FALSE;
  PetscCall(PetscObjectBaseTypeCompareAny(asObject(a.matrix), &stored, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                          MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, ""));
  if (known && !stored) PetscCall(projection.verify(a));
  PetscCall(projection.update(a, subspace.window, {}));
  // The reduced residual only tells whether projecting a new matrix pays. The inner method computes the true one.
  PetscCall(known && before > 0 ? projection.solve(rhs, weights) : projection.reduce(rhs, weights, residual_, after));
  if (!known && projection.size() >= 3) subspace.projecting.record(after < 0.5 * before);
  if (weights.empty()) return PETSC_SUCCESS;

  PetscCall(projection.expand(weights, 0, work_));
  PetscCall(removeNullSpace(a, work_));
  return VecAXPY(ksp->vec_sol, 1, work_);
}

PetscErrorCode Solver::solveInner(KSP ksp, bool zeroGuess)
{
  const LoggedEvent event(events.full);
  KSP method = inner_;
  if (ksp->pc_side_set != PC_SIDE_DEFAULT && ksp->pc_side_set != method->pc_side_set) {
    PetscCall(KSPSetPCSide(method, ksp->pc_side_set));
    method->normtype = method->normtype_set;
  }
  if (ksp->normtype_set != KSP_NORM_DEFAULT && ksp->normtype_set != method->normtype_set) {
    PetscCall(KSPSetNormType(method, ksp->normtype_set));
    method->pc_side = method->pc_side_set;
  }
  PetscCall(KSPGetPCSide(method, &ksp->pc_side));
  PetscCall(KSPGetNormType(method, &ksp->normtype));
  PetscCall(KSPSetTolerances(method, ksp->rtol, ksp->abstol, PETSC_DEFAULT, PETSC_DEFAULT));
  method->max_it = ksp->max_it;
  method->guess_zero = ksp->guess_zero = zeroGuess ? PETSC_TRUE : PETSC_FALSE;

  const Borrowed<decltype(method->converged)> test(method->converged, forwardTest);
  const Borrowed<void *> context(method->cnvP, ksp);
  // The outer KSPSolve() has already let the preconditioner rewrite the system.
  const Borrowed<decltype(ksp->pc->ops->presolve)> preSolve(ksp->pc->ops->presolve, nullptr);
  const Borrowed<decltype(ksp->pc->ops->postsolve)> postSolve(ksp->pc->ops->postsolve, nullptr);
  PetscCall((ksp->transpose_solve ? KSPSolveTranspose : KSPSolve)(method, ksp->vec_rhs, ksp->vec_sol));
  ksp->reason = method->reason;
  ksp->its = method->its;
  ksp->rnorm = method->rnorm;
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::solve(KSP ksp)
{
  KSP method = nullptr;
  Subspace &subspace = ksp->transpose_solve ? transposed : forward;
  const bool zeroGuess = ksp->guess_zero;
  PetscCall(citePaper());
  PetscCall(inner(ksp, method));
  PetscCall(prepare(subspace, ksp->vec_sol));
  // A tolerance relative to the residual of the host's guess cannot be told to a method that starts from a better one.
  KSPConvergedDefaultCtx none{};
  auto &test = ksp->converged == KSPConvergedDefault ? *static_cast<KSPConvergedDefaultCtx *>(ksp->cnvP) : none;
  const Borrowed<PetscBool> initial(test.initialrtol, zeroGuess ? PETSC_FALSE : test.initialrtol);
  const Borrowed<PetscBool> smaller(test.mininitialrtol, zeroGuess ? PETSC_FALSE : test.mininitialrtol);
  const bool remembers =
      subspace.window.length() > 0 && !hasType(method, KSPPREONLY) && !test.initialrtol && !test.mininitialrtol;
  if (zeroGuess) PetscCall(VecZeroEntries(ksp->vec_sol));
  if (remembers && !zeroGuess) {
    PetscCall(ensureVector(ksp->vec_sol, guess_));
    PetscCall(VecCopy(ksp->vec_sol, guess_));
  }

  Coefficients weights;
  if (remembers && subspace.window.columns() > 0) PetscCall(improveGuess(ksp, subspace, weights));
  PetscCall(solveInner(ksp, zeroGuess && weights.empty()));
  if (ksp->reason < 0 && !weights.empty()) { // the inner method may yet succeed from the host's guess
    statistics.inner_iterations += ksp->its;
    weights.clear();
    PetscCall(zeroGuess ? VecZeroEntries(ksp->vec_sol) : VecCopy(guess_, ksp->vec_sol));
    PetscCall(solveInner(ksp, zeroGuess));
  }
  const bool reducedOnly = ksp->reason > 0 && ksp->its == 0 && !weights.empty();
  ++statistics.solves;
  statistics.reduced_solves += reducedOnly;
  statistics.inner_iterations += ksp->its;
  PetscCall(show(ksp, lengthOf(weights)));

  // A solution that the window already spans would only push out one that adds to it.
  if (!remembers || ksp->reason < 0 || ksp->its == 0) return PETSC_SUCCESS;
  if (zeroGuess) return subspace.window.add(ksp->vec_sol);
  PetscCall(VecAYPX(guess_, -1, ksp->vec_sol));
  return subspace.window.add(guess_);
}

PetscErrorCode Solver::show(KSP ksp, PetscInt basis) const
{
  if (!monitor) return PETSC_SUCCESS;
  std::array<char, 128> line{};
  PetscCall(PetscSNPrintf(line.data(), line.size(),
                          "%-7s basis %2" PetscInt_FMT " residual %.6e, linear iterations %" PetscInt_FMT,
                          ksp->its ? "full" : "reduced", basis, static_cast<double>(ksp->rnorm), ksp->its));
  return printLine(asObject(ksp), monitor, line.data());
}

} // namespace newtonpod::ksp
