// PETSc can cancel monitors but not suspend them, and no public call turns a counter back.
#include "host/rehearsal.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/linesearchimpl.h>
#include <petsc/private/snesimpl.h>
#include <petsc/private/tsimpl.h>

#include <tuple>

namespace newtonpod::host
{
namespace
{

// Each of these puts the fields back at the end of its scope.
template <class... Values>
std::tuple<Borrowed<Values>...> keep(Values &...fields)
{
  return std::tuple<Borrowed<Values>...>(fields...);
}

template <class... Values>
class Cleared
{
public:
  explicit Cleared(Values &...fields) : kept_(fields...) { ((fields = Values{}), ...); }

private:
  std::tuple<Borrowed<Values>...> kept_;
};

PetscErrorCode withoutReasonOption(KSP ksp, const Work &work)
{
#if PETSC_VERSION_LT(3, 22, 0)
  PetscBool given = PETSC_FALSE; // each solve looks it up
  PetscCall(PetscOptionsHasName(asObject(ksp)->options, prefixOf(ksp), "-ksp_converged_reason", &given));
  if (!given) return work();
  PetscCall(PetscOptionsPushGetViewerOff(PETSC_TRUE));
  const PetscErrorCode code = work();
  PetscCall(PetscOptionsPopGetViewerOff());
  return code;
#else
  const Cleared viewer(ksp->convergedreasonviewer);
  return work();
#endif
}

PetscErrorCode unseenByKsp(KSP ksp, const Work &work)
{
  const Cleared watchers(ksp->numbermonitors, ksp->numberreasonviews, ksp->res_hist, ksp->err_hist, ksp->view,
                         ksp->viewPre, ksp->viewRate, ksp->errorifnotconverged);
  const auto books = keep(ksp->its, ksp->totalits, ksp->reason, ksp->rnorm, ksp->res_hist_len, ksp->err_hist_len);
  const Borrowed tolerance(ksp->rtol); // Eisenstat and Walker's hook sets it
  return withoutReasonOption(ksp, work);
}

PetscErrorCode unseenByStepper(TS ts, const Work &work)
{
  if (!ts) return work();
  const auto calls = keep(ts->ifuncs, ts->rhsfuncs, ts->ijacs, ts->rhsjacs);
  return work();
}

} // namespace

PetscErrorCode rehearse(SNES snes, const Work &work)
{
  const Snes host(snes);
  SNESLineSearch search = valueOf(SNESGetLineSearch, snes);
  const Cleared watchers(snes->numbermonitors, snes->conv_hist, snes->conv_hist_its, snes->errorifnotconverged,
                         search->monitor, search->numbermonitors);
  const auto books = keep(snes->reason, snes->iter, snes->nfuncs, snes->linear_its, snes->numFailures,
                          snes->numLinearSolveFailures, snes->norm, snes->xnorm, snes->ynorm, snes->vec_func_init_set);
  const auto turns = keep(snes->lagjacobian, snes->lagpreconditioner, snes->jac_iter, snes->pre_iter);
  const Borrowed forcing(*static_cast<SNESKSPEW *>(snes->kspconvctx));
  const PetscErrorCode code = unseenByKsp(host.ksp(), [&] { return unseenByStepper(host.stepper(), work); });
  clearDomainErrors(snes);
  return code;
}

} // namespace newtonpod::host
