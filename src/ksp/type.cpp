// The methods of the KSP type: options, view and lifetime.
#include "ksp/solver.hpp"

namespace newtonpod::ksp
{

PetscErrorCode Solver::setFromOptions(KSP ksp, host::OptionItems PetscOptionsObject)
{
  PetscInt newWindow = window, newCoarse = aided.aids.setting();
  PetscReal newCutoff = cutoff;
  PetscOptionsHeadBegin(PetscOptionsObject, "KSP newtonpod options");
  PetscCall(readOption(PetscOptionsObject, "-ksp_newtonpod_window", "Number of solutions kept", newWindow));
  PetscCall(KSPNewtonPODSetWindow(ksp, newWindow));
  PetscCall(readOption(PetscOptionsObject, "-ksp_newtonpod_cutoff",
                       "Smallest singular value kept, relative to the largest", newCutoff));
  PetscCall(KSPNewtonPODSetCutoff(ksp, newCutoff));
  PetscCall(readChoice(PetscOptionsObject, "-ksp_newtonpod_coarse",
                       "Whether a one-level preconditioner gets a coarse level", coarse::settingNames, newCoarse));
  PetscCall(KSPNewtonPODSetCoarse(ksp, static_cast<NewtonPODCoarse>(newCoarse)));
  PetscCall(
      readMonitor(asObject(ksp), PetscOptionsObject, "-ksp_newtonpod_monitor", "Print a line for each solve", monitor));
  return method.setFromOptions(ksp);
}

PetscErrorCode Solver::view(KSP ksp, PetscViewer viewer)
{
  if (!hasType(viewer, PETSCVIEWERASCII)) return PETSC_SUCCESS;
  PetscInt modes = 0;
  KSP inner = nullptr;
  PetscCall(KSPNewtonPODGetBasisSize(ksp, &modes));
  PetscCall(viewLine(viewer, "window", windowLength()));
  PetscCall(viewLine(viewer, "cutoff", cutoff));
  PetscCall(aided.aids.view(viewer));
  PetscCall(viewLine(viewer, "monitor", monitor ? "true" : "false"));
  PetscCall(viewLine(viewer, "basis size", modes));
  PetscCall(viewLine(viewer, "total solves", statistics.solves));
  PetscCall(viewLine(viewer, "total reduced solves", statistics.reduced_solves));
  PetscCall(viewLine(viewer, "total inner iterations", statistics.inner_iterations));
  PetscCall(host::getInner(ksp, inner));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(KSPView(inner, viewer));
  return PetscViewerASCIIPopTab(viewer);
}

PetscErrorCode create(KSP ksp)
{
  // The inner method decides what is really supported. The default is that of GMRES.
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 4));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_SYMMETRIC, 2));
  for (const PCSide side : {PC_LEFT, PC_RIGHT}) {
    PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, side, 1));
    PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, side, 1));
  }
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));

  // The KSP still bears the name of the type that it had.
  return withoutExceptions(
      [ksp] { return host::install(ksp, std::make_unique<Solver>(ksp), Method::inheritedBy(ksp)); });
}

} // namespace newtonpod::ksp
