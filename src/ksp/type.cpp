// The methods of the KSP type: options, view and lifetime.
#include "ksp/solver.hpp"
#include "plugin/package.hpp"

namespace newtonpod::ksp
{
namespace
{

PetscErrorCode setFromOptions(KSP ksp, compat::OptionItems PetscOptionsObject)
{
  Solver &solver = Solver::of(ksp);
  PetscInt window = solver.window;
  PetscReal cutoff = solver.cutoff;
  KSP inner = nullptr;
  PetscOptionsHeadBegin(PetscOptionsObject, "KSP newtonpod options");
  PetscCall(readOption(PetscOptionsObject, "-ksp_newtonpod_window", "Number of solutions kept", window));
  PetscCall(KSPNewtonPODSetWindow(ksp, window));
  PetscCall(readOption(PetscOptionsObject, "-ksp_newtonpod_cutoff",
                       "Smallest singular value kept, relative to the largest", cutoff));
  PetscCall(KSPNewtonPODSetCutoff(ksp, cutoff));
  PetscCall(readMonitor(asObject(ksp), PetscOptionsObject, "-ksp_newtonpod_monitor", "Print a line for each solve",
                        solver.monitor));
  PetscCall(solver.inner(ksp, inner));
  return KSPSetFromOptions(inner);
}

PetscErrorCode view(KSP ksp, PetscViewer viewer)
{
  if (!hasType(viewer, PETSCVIEWERASCII)) return PETSC_SUCCESS;
  Solver &solver = Solver::of(ksp);
  PetscInt modes = 0;
  KSP inner = nullptr;
  PetscCall(KSPNewtonPODGetBasisSize(ksp, &modes));
  PetscCall(viewLine(viewer, "window", solver.windowLength()));
  PetscCall(viewLine(viewer, "cutoff", solver.cutoff));
  PetscCall(viewLine(viewer, "monitor", solver.monitor ? "true" : "false"));
  PetscCall(viewLine(viewer, "basis size", modes));
  PetscCall(viewLine(viewer, "total solves", solver.statistics.solves));
  PetscCall(viewLine(viewer, "total reduced solves", solver.statistics.reduced_solves));
  PetscCall(viewLine(viewer, "total inner iterations", solver.statistics.inner_iterations));
  PetscCall(solver.inner(ksp, inner));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(inner, viewer));
  return PetscViewerASCIIPopTab(viewer);
}

PetscErrorCode buildSolution(KSP ksp, Vec into, Vec *result)
{
  KSP inner = nullptr;
  PetscCall(Solver::of(ksp).inner(ksp, inner));
  return KSPBuildSolution(inner, into, result);
}

PetscErrorCode buildResidual(KSP ksp, Vec work, Vec into, Vec *result)
{
  KSP inner = nullptr;
  PetscCall(Solver::of(ksp).inner(ksp, inner));
  return KSPBuildResidual(inner, work, into, result);
}

PetscErrorCode destroy(KSP ksp)
{
  delete static_cast<Solver *>(std::exchange(ksp->data, nullptr));
  return PETSC_SUCCESS;
}

} // namespace
} // namespace newtonpod::ksp

PetscErrorCode newtonpod::createKSP(KSP ksp)
{
  using ksp::Solver;
  // The inner method decides what is really supported. The default is that of GMRES.
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 4));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_SYMMETRIC, 2));
  for (const PCSide side : {PC_LEFT, PC_RIGHT}) {
    PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, side, 1));
    PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, side, 1));
  }
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));

  return withoutExceptions([ksp] {
    ksp->data = new Solver;
    ksp->setupnewmatrix = PETSC_TRUE;
    ksp->ops->setup = [](KSP self) { return Solver::of(self).setUp(self); };
    ksp->ops->solve = [](KSP self) { return withoutExceptions([self] { return Solver::of(self).solve(self); }); };
    ksp->ops->reset = [](KSP self) { return Solver::of(self).reset(); };
    ksp->ops->destroy = ksp::destroy;
    ksp->ops->setfromoptions = ksp::setFromOptions;
    ksp->ops->view = ksp::view;
    ksp->ops->buildsolution = ksp::buildSolution;
    ksp->ops->buildresidual = ksp::buildResidual;
    return PETSC_SUCCESS;
  });
}
