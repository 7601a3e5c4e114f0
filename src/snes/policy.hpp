// The decisions of the adaptive algorithm: how far to solve, when to keep a Jacobian, and when to leave the subspace
// out.
//
// They rest on the model error of a step: |F(x - y) - (F(x) - J y)| / |F(x)|. It is the best reduction that the step
// could have reached with that Jacobian, however well its linear system was solved. Successive solves resemble each
// other, so the errors of one forecast those of the next. No decision reads a clock.
#pragma once

#include "plugin/backoff.hpp"
#include "plugin/compat.hpp"

namespace newtonpod::snes
{

class Policy
{
public:
  // What a step was given, and what came of it.
  struct Step {
    bool freshJacobian;
    PetscInt jacobianAge; // in solves
    PetscReal before, after, modelError;
  };

  Backoff shortcuts; // fails when plain Newton succeeded where this algorithm did not
  bool endedByStepLength = false;

  // `target` is the residual norm that ends the solve. `exactSolves` says that the user fixed the linear tolerance.
  void beginSolve(PetscReal target, bool exactSolves);

  bool keepsJacobian(PetscReal residual, PetscInt age);
  // The linear residual below which a step gains nothing more.
  PetscReal goal(PetscReal residual, bool freshJacobian) const;
  void record(const Step &step);

  // Whether to form J Q in this solve, and whether doing so saved more Krylov iterations than it cost.
  bool projects() const { return projects_; }
  void recordProjection(bool paid);

  // Whether a step with the kept Jacobian should end the solve, which leaves nothing for a prediction to gain.
  bool isLinear(PetscReal residual) const { return carriedError_ > 0 && carriedError_ * residual < target_; }

private:
  bool serves(PetscReal error, PetscReal residual) const;
  PetscReal expectedError(PetscReal residual, bool freshJacobian) const;

  Backoff carrying_, projecting_;
  PetscReal target_ = 0;
  PetscReal firstError_ = 0;   // of the latest solve's first step with a fresh Jacobian
  PetscReal carriedError_ = 0; // of the latest step with a Jacobian from an earlier solve
  Step last_{};
  PetscInt steps_ = 0;
  bool exactSolves_ = false, projects_ = true, projectionJudged_ = false;
};

} // namespace newtonpod::snes
