// One solve, as PETSc and the user see it: the iterate and its residual, the ways to move it, hooks, monitors and
// tests.
//
// The iterate and its residual stay in the SNES's own vectors, where matrix-free operators and colouring look for them.
// Whenever a method returns, the last residual that was evaluated is the iterate's, which TS relies on for its
// Jacobian.
#pragma once

#include "host/line_search.hpp"
#include "newton/mode.hpp"
#include "newton/model.hpp"

#include <optional>

namespace newtonpod
{

class Iteration
{
public:
  // Failures are no errors while this object lives, since plain Newton may yet succeed.
  Iteration(Model &model, Mode &mode, Journal &journal);

  host::Snes snes() const { return snes_; }
  Workspace &work() const { return work_; }
  Model &model() const { return model_; }
  Mode &mode() const { return mode_; }
  SNESNewtonPODStatistics &totals() const { return journal_.totals; }

  bool ended() const { return snes_.reason() != SNES_CONVERGED_ITERATING; }
  void end(SNESConvergedReason reason) { snes_.end(reason); }
  // The residual in the norm that steps are judged by, and in the plain one, which is no larger. The
  // host sees the second, unless the model has changed the residual.
  const Norm &norm() const { return norm_; }
  PetscReal residual() const { return residual_.weighted; }
  PetscReal plainResidual() const { return residual_.plain; }
  PetscReal shownResidual() const { return shown_; }
  // To be called when the norm may have changed.
  PetscErrorCode remeasure();
  PetscReal firstResidual() const { return firstResidual_; }
  // The residual norm that the default test accepts.
  PetscReal target() const;
  // How often the iterate has moved.
  PetscInt moves() const { return moves_; }
  bool outOfResiduals() const;
  // The longest step that the line search would allow.
  PetscReal longestStep() const { return search_.longestStep(); }
  // Whether the line search takes every step whole.
  bool takesFullSteps() const { return search_.takesFullSteps(); }
  // The step length below which the default test reports convergence.
  PetscErrorCode stepTolerance(PetscReal &length) const;

  // Whether an error of the step tolerance in each unknown would explain the residual. If not, a short Newton step
  // shows only that the iterate is near a singularity, such as that of a logarithm.
  PetscErrorCode explainedByStepTolerance(bool &result);

  // Evaluates and reports the guess. If its residual is not finite, nothing is reported.
  PetscErrorCode start();
  // Begins a SNES iteration, unless one is under way.
  PetscErrorCode open();
  // Ends the SNES iteration with the monitors and the test. The length of an inexact step says nothing of the distance
  // to the root, so the test is shown `error` in its place, if there is such an estimate. Unless the solve `mayEnd`, it
  // goes on even if the test passes.
  PetscErrorCode report(bool mayEnd = true, std::optional<PetscReal> error = {});
  // Is asked once the test has passed, for the number of iterations to report. The host hears of the last one again
  // until there are so many.
  std::function<PetscErrorCode(PetscInt &)> settleCount;
  // Is called before the host hears of the first iteration, and may end the solve.
  Work beforeFirstReport;
  // Is told of the plain residual after each step that is taken as newtonls would.
  std::function<void(PetscReal)> onNewtonStep;
  // Whether the test wanted to stop at the last report because the step was short, and was overruled.
  bool deemedShort() const { return deemedShort_; }
  // Whether the host has declared a failure that no shortcut can have caused, and that a second attempt would not hear.
  bool hostFailedIt() const { return hostFailedIt_; }

  // Brings the Jacobian to the iterate, as far as the user's lag allows.
  PetscErrorCode updateJacobian();

  // A pre-check may bend Newton's steps towards the solution. A prediction is bent already, so this replaces the work
  // step by one that the check turns into it, if a fixed-point iteration finds one.
  PetscErrorCode allowForPreCheck();
  // Takes the work step, with the user's pre- and post-check, if the residual norm there is below `limit`.
  PetscErrorCode tryStep(PetscReal limit, bool &accepted);
  // Takes the work step through the line search, which is not allowed to stop at a short step.
  PetscErrorCode searchLine(bool &accepted);
  // Takes and reports a step exactly as newtonls does.
  PetscErrorCode newtonStep();
  bool lineSearchRefused() const { return refused_; }
  PetscErrorCode moveTo(Vec point);
  // Makes the residual of the iterate the last that was evaluated.
  PetscErrorCode reevaluate() { return evaluate(snes_.solution(), residual_); }

  // The solution minus the guess as weights of the window's columns, while every step has been of that form.
  std::optional<Coefficients> increment = Coefficients();

  // Prints a monitor line for the step just taken.
  PetscErrorCode show(const char *kind, PetscInt basis, bool accepted = true);

private:
  void noteMove();
  PetscErrorCode prepareChecks();
  PetscErrorCode evaluate(Vec point, Lengths &lengths);
  PetscErrorCode measure(Vec point, bool moved, Lengths &lengths);
  PetscErrorCode callUpdateHook();
  PetscErrorCode applyLineSearch(Vec step, bool &succeeded);
  PetscErrorCode publish(host::Progress progress, bool mayEnd);

  Model &model_;
  const host::Snes snes_ = model_.snes;
  const host::LineSearch search_{snes_};
  Workspace &work_ = model_.work;
  Jacobian &jacobian_ = model_.jacobian;
  const Norm &norm_ = model_.norm;
  Mode &mode_;
  Journal &journal_;
  BorrowedSetting<SNES, PetscBool> snesErrors_;
  BorrowedSetting<KSP, PetscBool> kspErrors_;
  Lengths residual_;
  PetscReal shown_ = 0;         // the norm of the host's own residual, at the last point
  std::size_t normVersion_ = 0; // that it was measured in
  PetscReal firstResidual_ = 0;
  PetscInt reportedLinearIterations_ = 0, moves_ = 0;
  bool open_ = false, deemedShort_ = false, refused_ = false;
  bool leftDomain_ = false, hostFailedIt_ = false;
};

} // namespace newtonpod
