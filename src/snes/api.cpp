// The C API of the SNES type.
#include "support/api.hpp"
#include "snes/solver.hpp"

using namespace newtonpod;
using newtonpod::snes::Solver;

namespace
{

PetscErrorCode checkChoice(SNES snes, const char *option, int value, int last, const char *enumeration)
{
  PetscCheck(value >= 0 && value <= last, commOf(snes), PETSC_ERR_ARG_OUTOFRANGE, "%s must be a value of %s, not %d",
             option, enumeration, value);
  return PETSC_SUCCESS;
}

// A solve holds its steps as weights of the window's columns.
PetscErrorCode checkIdle(SNES snes)
{
  PetscCheck(!Solver::of(snes).solving(), commOf(snes), PETSC_ERR_ARG_WRONGSTATE,
             "The window of newtonpod cannot be changed during SNESSolve(): do it between two solves");
  return PETSC_SUCCESS;
}

// Changes a setting that the snapshots depend on.
template <class Value>
PetscErrorCode changeAndClear(SNES snes, Value &setting, Value value)
{
  if (setting != value) PetscCall(SNESNewtonPODClearWindow(snes));
  setting = value;
  return PETSC_SUCCESS;
}

template <class Value>
PetscErrorCode change(Value &setting, Value value)
{
  setting = value;
  return PETSC_SUCCESS;
}

template <class Value, class Setting>
PetscErrorCode getSetting(SNES snes, Setting Settings::*setting, Value *value)
{
  return getFrom<Solver>(snes, value, [&](Solver &solver) -> Value { return solver.settings.*setting; });
}

} // namespace

PetscErrorCode SNESNewtonPODSetAlgorithm(SNES snes, SNESNewtonPODAlgorithm algorithm)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(
        checkChoice(snes, "-snes_newtonpod_algorithm", algorithm, SNES_NEWTONPOD_RITSCHEL, "SNESNewtonPODAlgorithm"));
    return changeAndClear(snes, solver.settings.algorithm, algorithm);
  });
}

PetscErrorCode SNESNewtonPODGetAlgorithm(SNES snes, SNESNewtonPODAlgorithm *algorithm)
{
  return getSetting(snes, &Settings::algorithm, algorithm);
}

PetscErrorCode SNESNewtonPODSetWindow(SNES snes, PetscInt window)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkWindow(asObject(snes), "-snes_newtonpod_window", window));
    return changeAndClear(snes, solver.settings.window, window);
  });
}

PetscErrorCode SNESNewtonPODGetWindow(SNES snes, PetscInt *window)
{
  return getSetting(snes, &Settings::window, window);
}

PetscErrorCode SNESNewtonPODSetWarmup(SNES snes, PetscInt solves)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCheck(solves >= 0 || solves == PETSC_DECIDE, commOf(snes), PETSC_ERR_ARG_OUTOFRANGE,
               "-snes_newtonpod_warmup must be at least 0, or PETSC_DECIDE, not %" PetscInt_FMT, solves);
    return change(solver.settings.warmup, solves);
  });
}

PetscErrorCode SNESNewtonPODGetWarmup(SNES snes, PetscInt *solves)
{
  return getSetting(snes, &Settings::warmup, solves);
}

PetscErrorCode SNESNewtonPODSetCutoff(SNES snes, PetscReal cutoff)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkCutoff(asObject(snes), "-snes_newtonpod_cutoff", cutoff));
    solver.history().window.setCutoff(cutoff);
    return change(solver.settings.cutoff, cutoff);
  });
}

PetscErrorCode SNESNewtonPODGetCutoff(SNES snes, PetscReal *cutoff)
{
  return getSetting(snes, &Settings::cutoff, cutoff);
}

PetscErrorCode SNESNewtonPODSetSnapshots(SNES snes, SNESNewtonPODSnapshots snapshots)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkChoice(snes, "-snes_newtonpod_snapshots", snapshots, SNES_NEWTONPOD_SNAPSHOTS_INCREMENTS,
                          "SNESNewtonPODSnapshots"));
    return changeAndClear(snes, solver.settings.snapshots, snapshots);
  });
}

PetscErrorCode SNESNewtonPODGetSnapshots(SNES snes, SNESNewtonPODSnapshots *snapshots)
{
  return getSetting(snes, &Settings::snapshots, snapshots);
}

PetscErrorCode SNESNewtonPODSetProjection(SNES snes, SNESNewtonPODProjection projection)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkChoice(snes, "-snes_newtonpod_projection", projection, SNES_NEWTONPOD_PROJECTION_LEAST_SQUARES,
                          "SNESNewtonPODProjection"));
    return change(solver.settings.projection, projection);
  });
}

PetscErrorCode SNESNewtonPODGetProjection(SNES snes, SNESNewtonPODProjection *projection)
{
  return getSetting(snes, &Settings::projection, projection);
}

PetscErrorCode SNESNewtonPODSetJacobianUpdate(SNES snes, SNESNewtonPODJacobian update)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(
        checkChoice(snes, "-snes_newtonpod_jacobian", update, SNES_NEWTONPOD_JACOBIAN_REUSE, "SNESNewtonPODJacobian"));
    return change(solver.settings.jacobian, update);
  });
}

PetscErrorCode SNESNewtonPODGetJacobianUpdate(SNES snes, SNESNewtonPODJacobian *update)
{
  return getSetting(snes, &Settings::jacobian, update);
}

PetscErrorCode SNESNewtonPODSetSwitchTolerance(SNES snes, PetscReal tolerance)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCheck(tolerance >= 0 || tolerance == PETSC_DECIDE, commOf(snes), PETSC_ERR_ARG_OUTOFRANGE,
               "-snes_newtonpod_switch_tolerance must be at least 0, or PETSC_DECIDE, not %g",
               static_cast<double>(tolerance));
    return change(solver.settings.switchTolerance, tolerance);
  });
}

PetscErrorCode SNESNewtonPODGetSwitchTolerance(SNES snes, PetscReal *tolerance)
{
  return getSetting(snes, &Settings::switchTolerance, tolerance);
}

PetscErrorCode SNESNewtonPODSetRescue(SNES snes, PetscBool rescue)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) { return change(solver.settings.rescue, rescue); });
}

PetscErrorCode SNESNewtonPODGetRescue(SNES snes, PetscBool *rescue)
{
  return getSetting(snes, &Settings::rescue, rescue);
}

PetscErrorCode SNESNewtonPODSetSafeguards(SNES snes, PetscBool safeguards)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) { return change(solver.settings.safeguards, safeguards); });
}

PetscErrorCode SNESNewtonPODGetSafeguards(SNES snes, PetscBool *safeguards)
{
  return getSetting(snes, &Settings::safeguards, safeguards);
}

PetscErrorCode SNESNewtonPODSetIterate(SNES snes, PetscBool iterate)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) { return change(solver.settings.iterate, iterate); });
}

PetscErrorCode SNESNewtonPODGetIterate(SNES snes, PetscBool *iterate)
{
  return getSetting(snes, &Settings::iterate, iterate);
}

PetscErrorCode SNESNewtonPODSetIterations(SNES snes, SNESNewtonPODIterations iterations)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkChoice(snes, "-snes_newtonpod_iterations", iterations, SNES_NEWTONPOD_ITERATIONS_TRUE,
                          "SNESNewtonPODIterations"));
    return change(solver.settings.iterations, iterations);
  });
}

PetscErrorCode SNESNewtonPODGetIterations(SNES snes, SNESNewtonPODIterations *iterations)
{
  return getSetting(snes, &Settings::iterations, iterations);
}

PetscErrorCode SNESNewtonPODGetTotalIterations(SNES snes, PetscInt *total)
{
  return getFrom<Solver>(snes, total, [](Solver &solver) { return solver.journal.iterations; });
}

PetscErrorCode SNESNewtonPODSetCoarse(SNES snes, NewtonPODCoarse coarse)
{
  return ifOurs<Solver>(
      snes, [&](Solver &solver) { return solver.aids().set(asObject(snes), "-snes_newtonpod_coarse", coarse); });
}

PetscErrorCode SNESNewtonPODGetCoarse(SNES snes, NewtonPODCoarse *coarse)
{
  return getFrom<Solver>(snes, coarse, [](Solver &solver) { return solver.aids().setting(); });
}

PetscErrorCode SNESNewtonPODSetMonitor(SNES snes, PetscViewer viewer)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    return setMonitor(asObject(snes), "-snes_newtonpod_monitor", viewer, solver.journal.monitor);
  });
}

PetscErrorCode SNESNewtonPODGetMonitor(SNES snes, PetscViewer *viewer)
{
  return getFrom<Solver>(snes, viewer, [](Solver &solver) -> PetscViewer { return solver.journal.monitor; });
}

PetscErrorCode SNESNewtonPODGetStatistics(SNES snes, SNESNewtonPODStatistics *statistics)
{
  return getFrom<Solver>(snes, statistics, [](Solver &solver) { return solver.journal.totals; });
}

PetscErrorCode SNESNewtonPODGetNumberReasons(SNES snes, PetscInt *number)
{
  return getFrom<Solver>(snes, number, [](Solver &solver) { return lengthOf(solver.reasons().entries()); });
}

PetscErrorCode SNESNewtonPODGetReason(SNES snes, PetscInt index, const char **cause, PetscInt *count,
                                      const char **advice)
{
  return asOurs<Solver>(snes, [&](Solver &solver) {
    const auto &entries = solver.reasons().entries();
    PetscCheck(index >= 0 && index < lengthOf(entries), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "There is no reason %" PetscInt_FMT ": SNESNewtonPODGetNumberReasons() gives %" PetscInt_FMT, index,
               lengthOf(entries));
    if (cause) *cause = entries[index].cause;
    if (count) *count = entries[index].count;
    if (advice) *advice = entries[index].advice;
    return PETSC_SUCCESS;
  });
}

PetscErrorCode SNESNewtonPODAddSnapshot(SNES snes, Vec snapshot)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkIdle(snes));
    PetscCall(
        checkSnapshot(asObject(snes), snapshot, host::Snes(snes).isSetUp() ? host::Snes(snes).residual() : nullptr));
    PetscCall(solver.history().prepare(snapshot, solver.settings));
    return solver.history().addDirection(snapshot);
  });
}

PetscErrorCode SNESNewtonPODClearWindow(SNES snes)
{
  return ifOurs<Solver>(snes, [&](Solver &solver) {
    PetscCall(checkIdle(snes));
    solver.history().clear();
    solver.ledger() = {};
    return PETSC_SUCCESS;
  });
}

PetscErrorCode SNESNewtonPODGetBasisSize(SNES snes, PetscInt *size)
{
  return asOurs<Solver>(snes, [&](Solver &solver) { return solver.history().window.countModes(size); });
}

PetscErrorCode SNESNewtonPODGetBasisVector(SNES snes, PetscInt index, PetscReal *sigma, Vec mode)
{
  return asOurs<Solver>(snes, [&](Solver &solver) { return solver.history().window.mode(index, sigma, mode); });
}
