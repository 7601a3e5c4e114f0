// A type is written against PETSc's private header, here as in PETSc itself.
#include "host/ksp_type.hpp"

#include "host/method_keeper.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include <cmath>

namespace newtonpod::host
{
namespace
{

struct Data {
  std::unique_ptr<KspType> type;
  Owned<KSP, KSPDestroy> inner;
};

Data &dataOf(KSP ksp)
{
  return *static_cast<Data *>(ksp->data);
}

PetscErrorCode forwardMonitor(KSP, PetscInt iteration, PetscReal norm, void *outer)
{
  return reportIteration(static_cast<KSP>(outer), iteration, norm);
}

// The settings of the default test, which have setters only, or null under another test.
KSPConvergedDefaultCtx *defaultTest(KSP ksp)
{
  return ksp->converged == KSPConvergedDefault ? static_cast<KSPConvergedDefaultCtx *>(ksp->cnvP) : nullptr;
}

struct Test {
  KSP outer;
  ExtraTest extra;
  PetscReal firstNorm = 0;
};

PetscErrorCode forwardTest(KSP inner, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  auto &[outer, extra, firstNorm] = *static_cast<Test *>(context);
  if (iteration == 0) firstNorm = norm;
  outer->its = iteration;
  outer->rnorm = norm;
  PetscCall(outer->converged(outer, iteration, norm, reason, outer->cnvP));
  inner->rnorm0 = outer->rnorm0; // some methods read these themselves
  inner->ttol = outer->ttol;
  const bool cramped = extra.room > 0 && defaultTest(outer) && norm > (1 - extra.room) * outer->ttol;
  const bool wanting =
      (cramped || norm > extra.reduction * firstNorm) && iteration < PetscMin(extra.patience, outer->max_it);
  if (*reason > 0 && wanting) *reason = KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

PetscErrorCode setUp(KSP ksp)
{
  KSP inner = nullptr;
  PetscCall(getInner(ksp, inner));
  if (inner->setupstage == KSP_SETUP_NEWRHS) inner->setupstage = KSP_SETUP_NEWMATRIX;
  return PETSC_SUCCESS;
}

// With a zero guess the test is relative to the right-hand side, and must stay so if the type supplies a better guess.
PetscErrorCode solve(KSP ksp)
{
  KSPConvergedDefaultCtx none{};
  auto &test = defaultTest(ksp) && ksp->guess_zero ? *defaultTest(ksp) : none;
  const Borrowed<PetscBool> initial(test.initialrtol, PETSC_FALSE), smaller(test.mininitialrtol, PETSC_FALSE);
  const Borrowed guess(ksp->guess_zero); // KSPSolve() puts it back only if there is no error
  return withoutExceptions([ksp] { return typeOf(ksp).solve(ksp); });
}

PetscErrorCode reset(KSP ksp)
{
  PetscCall(typeOf(ksp).reset());
  KSP inner = dataOf(ksp).inner;
  PetscCall(PCDestroy(&inner->pc)); // whether to reset it is up to the outer KSP
  return KSPReset(inner);
}

PetscErrorCode buildSolution(KSP ksp, Vec into, Vec *result)
{
  KSP inner = nullptr;
  PetscCall(getInner(ksp, inner));
  return KSPBuildSolution(inner, into, result);
}

PetscErrorCode buildResidual(KSP ksp, Vec work, Vec into, Vec *result)
{
  KSP inner = nullptr;
  PetscCall(getInner(ksp, inner));
  return KSPBuildResidual(inner, work, into, result);
}

PetscErrorCode destroy(KSP ksp)
{
  delete static_cast<Data *>(std::exchange(ksp->data, nullptr));
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode install(KSP ksp, std::unique_ptr<KspType> type, KSPType method)
{
  ksp->data = new Data{std::move(type), {}};
  ksp->setupnewmatrix = PETSC_TRUE;
  ksp->ops->setup = setUp;
  ksp->ops->solve = solve;
  ksp->ops->reset = reset;
  ksp->ops->destroy = destroy;
  ksp->ops->buildsolution = buildSolution;
  ksp->ops->buildresidual = buildResidual;
  ksp->ops->setfromoptions = [](KSP self, OptionItems items) {
    return withoutExceptions([&] { return typeOf(self).setFromOptions(self, items); });
  };
  ksp->ops->view = [](KSP self, PetscViewer viewer) {
    return withoutExceptions([&] { return typeOf(self).view(self, viewer); });
  };

  auto &inner = dataOf(ksp).inner;
  PetscCall(KSPCreate(commOf(ksp), inner.put()));
  PetscCall(KSPSetSkipPCSetFromOptions(inner, PETSC_TRUE));
  PetscCall(KSPSetType(inner, method));
  PetscCall(KSPMonitorSet(inner, forwardMonitor, ksp, nullptr));
  return adoptMethodSettings(ksp, inner);
}

KspType &typeOf(KSP ksp)
{
  return *dataOf(ksp).type;
}

PetscErrorCode getInner(KSP outer, KSP &inner)
{
  PC pc = nullptr;
  inner = dataOf(outer).inner;
  PetscCall(PetscObjectIncrementTabLevel(asObject(inner), asObject(outer), 1));
  PetscCall(KSPGetPC(outer, &pc));
  if (inner->pc != pc) PetscCall(KSPSetPC(inner, pc));
  // KSPSetOptionsPrefix() would rename the shared preconditioner too.
  PetscCall(PetscObjectSetOptions(asObject(inner), valueOf(PetscObjectGetOptions, asObject(outer))));
  PetscCall(PetscObjectSetOptionsPrefix(asObject(inner), prefixOf(outer)));
  return PetscObjectAppendOptionsPrefix(asObject(inner), "newtonpod_");
}

// The inner KSP acts for the outer one during this solve only. Setters would mark each value as the user's choice, and
// the hooks and the outcome have none.
PetscErrorCode solveWithInner(KSP outer, bool zeroGuess, const ExtraTest &extra, PetscReal &firstNorm)
{
  KSP inner = dataOf(outer).inner;
  if (outer->pc_side_set != PC_SIDE_DEFAULT && outer->pc_side_set != inner->pc_side_set) {
    PetscCall(KSPSetPCSide(inner, outer->pc_side_set));
    inner->normtype = inner->normtype_set;
  }
  if (outer->normtype_set != KSP_NORM_DEFAULT && outer->normtype_set != inner->normtype_set) {
    PetscCall(KSPSetNormType(inner, outer->normtype_set));
    inner->pc_side = inner->pc_side_set;
  }
  PetscCall(KSPGetPCSide(inner, &outer->pc_side));
  PetscCall(KSPGetNormType(inner, &outer->normtype));
  PetscCall(KSPSetTolerances(inner, outer->rtol, outer->abstol, PETSC_DEFAULT, PETSC_DEFAULT));
  inner->max_it = outer->max_it;
  inner->guess_zero = outer->guess_zero = zeroGuess ? PETSC_TRUE : PETSC_FALSE;

  const Borrowed lagged(inner->lagnorm, inner->lagnorm ? PETSC_TRUE : outer->lagnorm);
  const Borrowed unchecked(inner->chknorm, PetscMax(inner->chknorm, outer->chknorm));
  // preonly would compute a residual for the monitor that only forwards it.
  const bool unwatched = hasType(inner, KSPPREONLY) && outer->numbermonitors == 0 && inner->numbermonitors == 1;
  const Borrowed<PetscInt> monitors(inner->numbermonitors, unwatched ? 0 : inner->numbermonitors);
  Test test{outer, extra};
  const Borrowed<decltype(inner->converged)> tester(inner->converged, forwardTest);
  const Borrowed<void *> context(inner->cnvP, &test);
  // The outer KSPSolve() has already let the preconditioner rewrite the system.
  const Borrowed<decltype(outer->pc->ops->presolve)> preSolve(outer->pc->ops->presolve, nullptr);
  const Borrowed<decltype(outer->pc->ops->postsolve)> postSolve(outer->pc->ops->postsolve, nullptr);
  PetscCall((outer->transpose_solve ? KSPSolveTranspose : KSPSolve)(inner, outer->vec_rhs, outer->vec_sol));
  outer->reason = inner->reason;
  outer->its = inner->its;
  outer->rnorm = inner->rnorm;
  firstNorm = test.firstNorm;
  return PETSC_SUCCESS;
}

void addIterations(KSP ksp, PetscInt iterations)
{
  ksp->its += iterations;
}

PetscReal askedReduction(KSP ksp)
{
  return ksp->rnorm0 > 0 ? PetscMax(ksp->rtol, ksp->abstol / ksp->rnorm0) : ksp->rtol;
}

// The residual r becomes (1 + s) r - s b, which is bounded in any norm. rnorm0 is that of b.
PetscErrorCode stretchSolution(KSP ksp, PetscReal share)
{
  if (!defaultTest(ksp) || ksp->rnorm0 <= 0 || ksp->rnorm >= ksp->ttol) return PETSC_SUCCESS;
  const PetscReal growth = PetscMin(PetscAbsReal(share) * ksp->ttol, (ksp->ttol - ksp->rnorm) / 2);
  const PetscReal stretch = PetscMin(growth / (ksp->rnorm0 + ksp->rnorm), PetscAbsReal(share));
  ksp->rnorm += stretch * (ksp->rnorm0 + ksp->rnorm);
  return VecScale(ksp->vec_sol, 1 + std::copysign(stretch, share));
}

bool expectsIterations(KSP ksp)
{
  return !defaultTest(ksp) || ksp->pc_side_set == PC_SYMMETRIC || methodIsObserved(ksp) || ksp->res_hist;
}

bool solvesTransposed(KSP ksp)
{
  return ksp->transpose_solve;
}

bool measuresFromGuess(KSP ksp)
{
  const KSPConvergedDefaultCtx *test = defaultTest(ksp);
  return test && (test->initialrtol || test->mininitialrtol);
}

} // namespace newtonpod::host
