// The C API of the KSP type.
#include "support/api.hpp"
#include "ksp/solver.hpp"

using namespace newtonpod;
using newtonpod::ksp::Solver;

PetscErrorCode KSPNewtonPODGetInnerKSP(KSP ksp, KSP *inner)
{
  PetscCheck(inner, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  return asOurs<Solver>(ksp, [&](Solver &solver) {
    solver.method.handOver();
    return host::getInner(ksp, *inner);
  });
}

PetscErrorCode KSPNewtonPODSetWindow(KSP ksp, PetscInt window)
{
  return ifOurs<Solver>(ksp, [&](Solver &solver) {
    PetscCall(checkWindow(asObject(ksp), "-ksp_newtonpod_window", window));
    return std::exchange(solver.window, window) == window ? PETSC_SUCCESS : KSPNewtonPODClearWindow(ksp);
  });
}

PetscErrorCode KSPNewtonPODGetWindow(KSP ksp, PetscInt *window)
{
  return getFrom<Solver>(ksp, window, [](Solver &solver) { return solver.window; });
}

PetscErrorCode KSPNewtonPODSetCutoff(KSP ksp, PetscReal cutoff)
{
  return ifOurs<Solver>(ksp, [&](Solver &solver) {
    PetscCall(checkCutoff(asObject(ksp), "-ksp_newtonpod_cutoff", cutoff));
    solver.cutoff = cutoff;
    solver.forward.window.setCutoff(cutoff);
    return PETSC_SUCCESS;
  });
}

PetscErrorCode KSPNewtonPODGetCutoff(KSP ksp, PetscReal *cutoff)
{
  return getFrom<Solver>(ksp, cutoff, [](Solver &solver) { return solver.cutoff; });
}

PetscErrorCode KSPNewtonPODSetCoarse(KSP ksp, NewtonPODCoarse coarse)
{
  return ifOurs<Solver>(
      ksp, [&](Solver &solver) { return solver.aided.aids.set(asObject(ksp), "-ksp_newtonpod_coarse", coarse); });
}

PetscErrorCode KSPNewtonPODGetCoarse(KSP ksp, NewtonPODCoarse *coarse)
{
  return getFrom<Solver>(ksp, coarse, [](Solver &solver) { return solver.aided.aids.setting(); });
}

PetscErrorCode KSPNewtonPODSetMonitor(KSP ksp, PetscViewer viewer)
{
  return ifOurs<Solver>(
      ksp, [&](Solver &solver) { return setMonitor(asObject(ksp), "-ksp_newtonpod_monitor", viewer, solver.monitor); });
}

PetscErrorCode KSPNewtonPODGetMonitor(KSP ksp, PetscViewer *viewer)
{
  return getFrom<Solver>(ksp, viewer, [](Solver &solver) -> PetscViewer { return solver.monitor; });
}

PetscErrorCode KSPNewtonPODGetStatistics(KSP ksp, KSPNewtonPODStatistics *statistics)
{
  return getFrom<Solver>(ksp, statistics, [](Solver &solver) { return solver.statistics; });
}

PetscErrorCode KSPNewtonPODAddSnapshot(KSP ksp, Vec snapshot)
{
  return ifOurs<Solver>(ksp, [&](Solver &solver) {
    PetscCall(checkSnapshot(asObject(ksp), snapshot, valueOf(KSPGetSolution, ksp)));
    PetscCall(solver.prepare(solver.forward, snapshot));
    return solver.forward.add(ksp, snapshot);
  });
}

PetscErrorCode KSPNewtonPODClearWindow(KSP ksp)
{
  return ifOurs<Solver>(ksp, [](Solver &solver) {
    solver.forward.clear();
    solver.transposed.clear();
    return PETSC_SUCCESS;
  });
}

PetscErrorCode KSPNewtonPODGetBasisSize(KSP ksp, PetscInt *size)
{
  return asOurs<Solver>(ksp, [&](Solver &solver) { return solver.forward.window.countModes(size); });
}

PetscErrorCode KSPNewtonPODGetBasisVector(KSP ksp, PetscInt index, PetscReal *sigma, Vec mode)
{
  return asOurs<Solver>(ksp, [&](Solver &solver) { return solver.forward.window.mode(index, sigma, mode); });
}
