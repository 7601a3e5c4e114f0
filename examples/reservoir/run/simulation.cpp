#include "simulation.hpp"

#include "../flow/cpr.hpp"
#include "failure.hpp"
#include "tolerance.hpp"

#include <newtonpod.h>

#include <cmath>

namespace reservoir
{
namespace
{

PetscErrorCode compute_residual(TS ts, PetscReal, Vec moles, Vec rate, Vec result, void *flow)
{
  bool physical = true;
  SNES snes = nullptr;
  PetscFunctionBeginUser;
  PetscCall(static_cast<Flow *>(flow)->residual(moles, rate, result, physical));
  if (physical) PetscFunctionReturn(success);
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetFunctionDomainError(snes));
  PetscFunctionReturn(success);
}

PetscErrorCode compute_jacobian(TS, PetscReal, Vec moles, Vec, PetscReal shift, Mat action, Mat matrix, void *flow)
{
  PetscFunctionBeginUser;
  PetscCall(static_cast<Flow *>(flow)->jacobian(moles, shift, matrix));
  if (action == matrix) PetscFunctionReturn(success);
  PetscCall(MatAssemblyBegin(action, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(action, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(success);
}

// Calls function(simulation) for the simulation of a TS. No exception crosses into PETSc.
template <class Function>
PetscErrorCode with_simulation(TS ts, Function function)
{
  Simulation *simulation = nullptr;
  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &simulation));
  try {
    PetscCall(function(*simulation));
  } catch (const std::exception &error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", error.what());
  }
  PetscFunctionReturn(success);
}

} // namespace

Simulation::Simulation(const Grid &grid, Settings settings, const std::vector<WellSetting> &wells)
    : settings_(std::move(settings)), flow_(grid, Fluid(settings_.fluid)),
      schedule_(wells, flow_.fluid(), settings_.initial_pressure)
{
}

PetscErrorCode Simulation::set_up()
{
  const Grid &grid = flow_.grid();
  PetscFunctionBeginUser;
  PetscCall(set_initial_state());
  PetscCall(choose_tolerance(flow_, moles_, tolerance_));
  PetscCall(DMCreateMatrix(grid.dm, jacobian_.out()));
  PetscCall(MatSetOption(jacobian_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(attach_flow(jacobian_, flow_));

  PetscCall(TSCreate(grid.comm, ts_.out()));
  PetscCall(TSSetDM(ts_, grid.dm));
  PetscCall(TSSetType(ts_, TSBEULER));
  PetscCall(TSSetSolution(ts_, moles_));
  PetscCall(set_callbacks());
  PetscCall(StepControl::set_defaults(ts_, settings_.run));
  PetscCall(set_solver_defaults());
  PetscCall(TSSetFromOptions(ts_));
  PetscCall(correction_.set_up(ts_, flow_, settings_.pressure_correction));
  PetscCall(steps_.set_up(ts_, settings_, flow_, start_.next_step));
  if (settings_.restart.empty()) {
    PetscCall(TSGetTime(ts_, &start_.time));
  } else {
    PetscCall(TSSetTime(ts_, start_.time));
    PetscCall(TSSetStepNumber(ts_, start_.steps));
  }
  next_well_change_ = start_.time;
  const PerUnknown<double> injected = schedule_.injected(start_.time, std::numeric_limits<float>::max());
  for (int m = 0; m < unknowns; ++m)
    if (start_.expected_moles[m] == 0 && injected[m] == 0) flow_.set_absent(m);
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::set_initial_state()
{
  const Grid &grid = flow_.grid();
  PressureRange range;
  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(grid.dm, moles_.out()));
  if (settings_.restart.empty()) {
    PetscCall(flow_.fill(flow_.fluid().content(settings_.initial_pressure, settings_.initial_water_saturation,
                                               settings_.initial_fractions),
                         moles_));
    PetscCall(VecStrideSumAll(moles_, start_.expected_moles.data()));
  } else {
    PetscCall(read_checkpoint(settings_.restart, grid, start_, moles_));
  }
  if (!settings_.compare.empty()) {
    Position ignored;
    PetscCall(VecDuplicate(moles_, compared_.out()));
    PetscCall(read_checkpoint(settings_.compare, grid, ignored, compared_));
  }
  PetscCall(VecMin(moles_, nullptr, &least_moles_));
  PetscCall(range.measure(flow_, moles_));
  PetscCheck(range.physical, grid.comm, PETSC_ERR_USER_INPUT, "The fluid has no pressure in the initial state%s",
             settings_.restart.empty() ? "" : "; give the fluid options that the checkpoint was written with");
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::set_callbacks()
{
  PetscFunctionBeginUser;
  PetscCall(TSSetApplicationContext(ts_, this));
  PetscCall(TSSetIFunction(ts_, nullptr, compute_residual, &flow_));
  PetscCall(TSSetIJacobian(ts_, jacobian_, jacobian_, compute_jacobian, &flow_));
  PetscCall(
      TSSetPreStep(ts_, [](TS ts) { return with_simulation(ts, [](Simulation &s) { return s.before_step(); }); }));
  PetscCall(
      TSSetPostStep(ts_, [](TS ts) { return with_simulation(ts, [](Simulation &s) { return s.after_step(); }); }));
  PetscCall(TSSetFunctionDomainError(ts_, [](TS ts, PetscReal, Vec moles, PetscBool *acceptable) {
    return with_simulation(ts, [&](Simulation &s) { return s.check_state(moles, *acceptable); });
  }));
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::set_solver_defaults()
{
  SNES snes = nullptr;
  SNESLineSearch search = nullptr;
  PetscBool newton = PETSC_FALSE;
  std::array<char, 64> type{SNESNEWTONPOD};
  PetscFunctionBeginUser;
  PetscCall(NewtonPODInitializePackage());
  PetscCall(register_cpr());
  PetscCall(TSGetSNES(ts_, &snes));
  // A change of type would destroy the line search, so settle the type first.
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-snes_type", type.data(), type.size(), nullptr));
  PetscCall(SNESSetType(snes, type.data()));
  PetscCall(SNESSetTolerances(snes, tolerance_, 0, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  if (settings_.mass_balance > 0) PetscCall(balance_.install(ts_, settings_.mass_balance));

  PetscCall(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(snes), &newton, SNESNEWTONLS, SNESNEWTONPOD, ""));
  if (!newton) PetscFunctionReturn(success);
  // A state near the solution can have a large residual, so backtracking on the residual only slows Newton down.
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  PetscFunctionReturn(success);
}

// The exact solution of a step has no negative moles. Where a component has not arrived, each step may take it below
// zero by as much as the tolerance allows. No retry could undo what earlier steps left.
PetscErrorCode Simulation::check_state(Vec moles, PetscBool &acceptable)
{
  double step = 0;
  PetscFunctionBeginUser;
  PetscCall(VecMin(moles, nullptr, &least_moles_));
  PetscCall(TSGetTimeStep(ts_, &step));
  acceptable = least_moles_ >= inherited_deficit_ - tolerance_ * std::max(step, 1.0) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::before_step()
{
  Vec moles = nullptr;
  Position position;
  double time = 0;
  PetscFunctionBeginUser;
  PetscCall(TSGetTime(ts_, &time));
  inherited_deficit_ = std::min(least_moles_, 0.0);
  if (const double now = time + steps_.instant(); now >= next_well_change_) {
    flow_.set_sources(schedule_.sources(now));
    next_well_change_ = schedule_.next_change(now);
    PetscCall(TSRestartStep(ts_));
  }
  PetscCall(steps_.before_step(ts_, next_well_change_));
  PetscCall(position_at(time, position));
  PetscCall(TSGetSolution(ts_, &moles));
  PetscCall(balance_.before_step(moles, position.expected_moles));
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::after_step()
{
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  double time = 0;
  PetscInt steps = 0;
  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(ts_, &reason));
  if (reason < 0) PetscFunctionReturn(success);
  PetscCall(steps_.after_step(ts_));
  correction_.after_step();
  solver_seconds_ += MPI_Wtime() - clock_;

  PetscCall(TSGetTime(ts_, &time));
  PetscCall(TSGetStepNumber(ts_, &steps));
  if (settings_.progress) PetscCall(progress_.print(ts_));
  PetscCall(start_results());
  if (reason == TS_CONVERGED_ITERATING) {
    const auto interval_of = [&](double day) { return std::floor(day / settings_.output_interval + 1e-9); };
    const bool frame = !settings_.output.empty() &&
                       (settings_.output_interval == 0 || interval_of(time) > interval_of(results_.times().back()));
    PetscCall(write_files(time, frame, steps % settings_.checkpoint_interval == 0));
  }
  clock_ = MPI_Wtime();
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::position_at(double time, Position &position) const
{
  PetscFunctionBeginUser;
  position = {time, steps_.planned(), 0, schedule_.injected(start_.time, time)};
  for (int m = 0; m < unknowns; ++m) position.expected_moles[m] += start_.expected_moles[m];
  PetscCall(TSGetStepNumber(ts_, &position.steps));
  PetscFunctionReturn(success);
}

// This waits for the first step, so that a run which cannot start spares the draft that a killed one left.
PetscErrorCode Simulation::start_results()
{
  PetscFunctionBeginUser;
  if (!first_frame_) PetscFunctionReturn(success);
  PetscCall(results_.create(settings_.output, flow_, rock_description_));
  PetscCall(results_.add(start_.time, first_frame_));
  first_frame_.reset();
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::write_files(double time, bool frame, bool checkpoint)
{
  Vec moles = moles_;
  Position position;
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  PetscFunctionBeginUser;
  // Under -ts_exact_final_time interpolate, TS steps a vector of its own.
  PetscCall(TSGetConvergedReason(ts_, &reason));
  if (reason == TS_CONVERGED_ITERATING) PetscCall(TSGetSolution(ts_, &moles));
  if (checkpoint && !settings_.checkpoint.empty()) {
    PetscCall(position_at(time, position));
    PetscCall(write_checkpoint(settings_.checkpoint, flow_.grid(), position, moles));
  }
  if (frame && !settings_.output.empty() && time > results_.times().back()) PetscCall(results_.add(time, moles));
  PetscFunctionReturn(success);
}

PetscErrorCode Simulation::run(const std::string &rock_description, Summary &summary)
{
  MPI_Comm comm = flow_.grid().comm;
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  Position end;
  double time = 0;
  PetscFunctionBeginUser;
  rock_description_ = rock_description;
  if (!settings_.output.empty()) {
    PetscCall(VecDuplicate(moles_, first_frame_.out()));
    PetscCall(VecCopy(moles_, first_frame_));
  }

  PetscCallMPI(MPI_Barrier(comm));
  clock_ = MPI_Wtime();
  PetscCall(TSSolve(ts_, moles_));
  PetscCall(TSGetConvergedReason(ts_, &reason));
  PetscCall(TSGetSolveTime(ts_, &time));
  if (reason < 0) {
    double step = 0;
    PetscCall(TSGetTime(ts_, &time));
    PetscCall(TSGetTimeStep(ts_, &step));
    PetscCall(position_at(time + step, end));
    PetscCall(report_failure(ts_, flow_, end.expected_moles,
                             results_.times().empty() ? "" : Hdf5File::draft_of(settings_.output)));
  }

  PetscCall(start_results());
  PetscCall(write_files(time, true, true));
  if (!settings_.output.empty()) PetscCall(results_.finish());
  PetscCall(position_at(time, end));
  PetscCall(summary.measure(ts_, flow_, moles_, end.expected_moles));
  if (compared_) {
    PetscCall(VecAXPY(compared_, -1, moles_));
    PetscCall(VecNorm(compared_, NORM_INFINITY, &summary.largest_difference.emplace()));
  }
  summary.corrected_steps = correction_.automatic_steps();
  summary.seconds = solver_seconds_;
  summary.time = time;
  summary.steps = end.steps - start_.steps;
  PetscFunctionReturn(success);
}

} // namespace reservoir
