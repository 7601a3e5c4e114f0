// The options of the SNES type, and its part of -snes_view.
#include "snes/solver.hpp"

namespace newtonpod::snes
{
namespace
{

constexpr const char *algorithms[] = {"adaptive", "ritschel", nullptr};
constexpr const char *snapshotKinds[] = {"default", "states", "increments", nullptr};
constexpr const char *projections[] = {"default", "galerkin", "least_squares", nullptr};
constexpr const char *jacobianUpdates[] = {"default", "fresh", "reuse", nullptr};
constexpr const char *iterationCounts[] = {"estimated", "true", nullptr};

// Every option goes through its setter, which checks it.
class Reader
{
public:
  Reader(SNES snes, host::OptionItems items) : snes_(snes), items_(items) {}

  template <class Value>
  PetscErrorCode number(const char *option, const char *help, Value value, PetscErrorCode (*set)(SNES, Value)) const
  {
    PetscCall(readOption(items_, option, help, value));
    return set(snes_, value);
  }

  template <class Value>
  PetscErrorCode choice(const char *option, const char *help, const char *const *names, Value value,
                        PetscErrorCode (*set)(SNES, Value)) const
  {
    PetscInt index = value;
    PetscCall(readChoice(items_, option, help, names, index));
    return set(snes_, static_cast<Value>(index));
  }

private:
  SNES snes_;
  host::OptionItems items_;
};

PetscErrorCode viewReasons(PetscViewer viewer, const Reasons &reasons)
{
  for (const Reasons::Entry &entry : reasons.entries()) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up shortcuts in %" PetscInt_FMT " solve%s: %s\n", entry.count,
                                     entry.count == 1 ? "" : "s", entry.cause));
    PetscCall(PetscViewerASCIIPrintf(viewer, "    advice: %s\n", entry.advice));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode readSettings(SNES snes, host::OptionItems items)
{
  Settings &settings = Solver::of(snes).settings;
  const Reader read(snes, items);
  PetscCall(
      read.choice("-snes_newtonpod_algorithm", "Algorithm", algorithms, settings.algorithm, SNESNewtonPODSetAlgorithm));
  PetscCall(read.number("-snes_newtonpod_window", "Number of snapshots kept", settings.window, SNESNewtonPODSetWindow));
  PetscCall(read.number("-snes_newtonpod_warmup", "Number of solves before the first reduced step", settings.warmup,
                        SNESNewtonPODSetWarmup));
  PetscCall(read.number("-snes_newtonpod_cutoff", "Smallest singular value kept, relative to the largest",
                        settings.cutoff, SNESNewtonPODSetCutoff));
  PetscCall(read.choice("-snes_newtonpod_snapshots", "What the window holds", snapshotKinds, settings.snapshots,
                        SNESNewtonPODSetSnapshots));
  PetscCall(read.choice("-snes_newtonpod_projection", "Reduced system", projections, settings.projection,
                        SNESNewtonPODSetProjection));
  PetscCall(read.choice("-snes_newtonpod_jacobian", "When to evaluate the Jacobian", jacobianUpdates, settings.jacobian,
                        SNESNewtonPODSetJacobianUpdate));
  PetscCall(read.number("-snes_newtonpod_switch_tolerance",
                        "Under ritschel, a full step follows a reduced step shorter than this",
                        settings.switchTolerance, SNESNewtonPODSetSwitchTolerance));
  PetscCall(read.choice("-snes_newtonpod_iterations", "Report the iterations that newtonls would take, or those taken",
                        iterationCounts, settings.iterations, SNESNewtonPODSetIterations));
  PetscCall(read.choice("-snes_newtonpod_coarse", "Whether a one-level preconditioner gets a coarse level",
                        coarse::settingNames, Solver::of(snes).aids().setting(), SNESNewtonPODSetCoarse));
  PetscCall(readFlag(items, "-snes_newtonpod_rescue", "Let plain Newton take over from a failing iteration",
                     settings.rescue));
  PetscCall(readFlag(items, "-snes_newtonpod_safeguards",
                     "Weigh the rows and make spot checks; false risks wrong answers", settings.safeguards));
  PetscCall(
      readFlag(items, "-snes_newtonpod_iterate", "Solve to the tolerance under rosw and pseudo too", settings.iterate));
  PetscCall(read.number("-snes_newtonpod_verify", "Have newtonls repeat one solve in so many, and report at the end",
                        Solver::of(snes).verifier.every, SNESNewtonPODSetVerify));
  return readMonitor(asObject(snes), items, "-snes_newtonpod_monitor", "Print a line for each step",
                     Solver::of(snes).journal.monitor);
}

} // namespace

PetscErrorCode Solver::setFromOptions(SNES snes, host::OptionItems PetscOptionsObject)
{
  PetscOptionsHeadBegin(PetscOptionsObject, "SNES newtonpod options");
  PetscCall(readSettings(snes, PetscOptionsObject));
  aids().noteChoice(host::Snes(snes).ksp());
  // An option that repeats PETSc's default still says that the user has decided.
  PetscCall(hasOption(asObject(snes), "-snes_lag_jacobian", known_->jacobian.lag.optionGiven));
  PetscCall(hasOption(asObject(snes), "-snes_lag_preconditioner", known_->linear.preconditioner.lag.optionGiven));
  return hasOption(asObject(host::Snes(snes).ksp()), "-ksp_rtol", known_->linear.toleranceOptionGiven);
}

PetscErrorCode Solver::view(SNES snes, PetscViewer viewer)
{
  if (!hasType(viewer, PETSCVIEWERASCII)) return PETSC_SUCCESS;
  const SNESNewtonPODStatistics &totals = journal.totals;
  PetscInt size = 0, modes = 0;
  if (Vec residual = host::Snes(snes).residual()) PetscCall(VecGetSize(residual, &size));
  PetscCall(SNESNewtonPODGetBasisSize(snes, &modes));
  PetscCall(viewLine(viewer, "algorithm", algorithms[settings.algorithm]));
  PetscCall(viewLine(viewer, "window", settings.windowLength(size)));
  PetscCall(viewLine(viewer, "warmup", settings.warmupSolves(size)));
  PetscCall(viewLine(viewer, "cutoff", settings.cutoff));
  PetscCall(viewLine(viewer, "snapshots", settings.states() ? "states" : "increments"));
  PetscCall(viewLine(viewer, "projection", settings.galerkin() ? "galerkin" : "least_squares"));
  PetscCall(viewLine(viewer, "jacobian", settings.reusesJacobian() ? "reuse" : "fresh"));
  if (settings.switchTolerance == PETSC_DECIDE) PetscCall(viewLine(viewer, "switch tolerance", "that of the SNES"));
  else PetscCall(viewLine(viewer, "switch tolerance", settings.switchTolerance));
  PetscCall(viewLine(viewer, "rescue", settings.rescue ? "true" : "false"));
  PetscCall(viewLine(viewer, "safeguards", settings.safeguards ? "true" : "false"));
  PetscCall(viewLine(viewer, "iterate", settings.iterate ? "true" : "false"));
  PetscCall(viewLine(viewer, "iterations", iterationCounts[settings.iterations]));
  PetscCall(viewLine(viewer, "verify", verifier.every));
  PetscCall(aids().view(viewer));
  PetscCall(viewLine(viewer, "monitor", journal.monitor ? "true" : "false"));
  PetscCall(viewLine(viewer, "basis size", modes));
  PetscCall(viewLine(viewer, "total solves", totals.solves));
  PetscCall(viewLine(viewer, "total true iterations", journal.iterations));
  PetscCall(viewLine(viewer, "total reduced steps", totals.reduced_steps));
  PetscCall(viewLine(viewer, "total full steps", totals.full_steps));
  PetscCall(viewLine(viewer, "total Jacobians", totals.jacobians));
  PetscCall(viewLine(viewer, "total preconditioner builds", totals.preconditioner_builds));
  PetscCall(viewLine(viewer, "total rescues", totals.rescues));
  return viewReasons(viewer, reasons());
}

} // namespace newtonpod::snes
