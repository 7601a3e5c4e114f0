#include "host.hpp"

#include "system.hpp"

#include <algorithm>

namespace promise
{
namespace
{

using harness::get;
using harness::ok;
using harness::Owned;

Outcome loop(const Model &model, const Presentation &shown)
{
  System system(model, shown);
  Owned<SNES> snes;
  ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  system.attach(snes);
  if (shown.absoluteTolerance > 0) {
    system.beginStep(model.stepSize, model.stepSize);
    ok(SNESSetTolerances(snes, shown.absoluteTolerance * system.firstNorm(), PETSC_DEFAULT, PETSC_DEFAULT,
                         PETSC_DEFAULT, PETSC_DEFAULT));
  }
  ok(SNESSetFromOptions(snes));

  Values norms;
  PetscInt linearIterations = 0;
  for (int step = 1; step <= model.steps; ++step) {
    system.beginStep(step * model.stepSize, model.stepSize);
    norms.push_back(system.firstNorm());
    ok(SNESSolve(snes, nullptr, system.x));
    linearIterations += get(SNESGetLinearSolveIterations, snes);
    if (get(SNESGetConvergedReason, snes) <= 0) break;
    system.acceptStep();
  }
  Outcome result = system.outcome(snes);
  result.linearIterations = linearIterations;
  PetscReal absolute = 0;
  ok(SNESGetTolerances(snes, &absolute, nullptr, nullptr, nullptr, nullptr));
  std::sort(norms.begin(), norms.end());
  if (norms[norms.size() / 2] > 0) result.reduction = std::max(result.reduction, absolute / norms[norms.size() / 2]);
  return result;
}

Outcome integrate(const Model &model, const Presentation &shown)
{
  System system(model, shown);
  Owned<TS> ts;
  ok(TSCreate(PETSC_COMM_WORLD, ts.out()));
  system.attach(ts);
  ok(TSSetType(ts, shown.stepper.c_str()));
  ok(TSAdaptSetType(get(TSGetAdapt, ts), TSADAPTNONE));
  ok(TSSetTimeStep(ts, model.stepSize));
  ok(TSSetMaxSteps(ts, model.steps));
  ok(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  ok(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  ok(TSSetSolution(ts, system.x));
  ok(TSSetFromOptions(ts));
  const auto monitor = [](TS self, PetscInt step, PetscReal, Vec, void *context) {
    auto &watched = *static_cast<System *>(context);
    if (step > watched.acceptedSteps() && get(TSGetSNESFailures, self) == 0) watched.acceptStep();
    return harness::success;
  };
  ok(TSMonitorSet(ts, monitor, &system, nullptr));
  ok(TSSolve(ts, system.x));
  Outcome result = system.outcome(get(TSGetSNES, ts));
  result.linearIterations = get(TSGetKSPIterations, ts);
  return result;
}

} // namespace

Outcome run(const Model &model, const std::string &options, const Presentation &presentation)
{
  const harness::Options database(options);
  const harness::Options::Scope scope(database);
  return presentation.stepper.empty() ? loop(model, presentation) : integrate(model, presentation);
}

Outcome reference(const Model &model, const std::string &stepper)
{
  Presentation plain;
  plain.stepper = stepper;
  return run(model,
             "-snes_type newtonls -snes_linesearch_type basic -snes_rtol 0 -snes_stol 1e-12 -snes_max_it 200 "
             "-snes_divergence_tolerance 1e300 -pc_factor_zeropivot 0 -redundant_pc_factor_zeropivot 0" +
                 harness::directSolver(),
             plain);
}

} // namespace promise
