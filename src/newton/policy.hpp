// The decisions of the adaptive algorithm: how far to solve, and when to keep a Jacobian.
//
// Most rest on the model error of a step, |F(x - y) - (F(x) - J y)| / |F(x)|. It is the best reduction that the step
// could have reached with that Jacobian, however well its linear system was solved. Successive solves resemble each
// other, so the errors of one forecast those of the next. No decision reads a clock.
#pragma once

#include "host/compat.hpp"
#include "support/backoff.hpp"

#include <array>
#include <utility>

namespace newtonpod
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

  // `exactSolves` says that the user fixed the linear tolerance.
  void beginSolve(bool exactSolves);
  // The residual norm that ends the solve.
  void aimAt(PetscReal target) { target_ = target; }

  // Whether a step with the kept Jacobian should end the solve, which leaves nothing for a prediction to gain.
  bool isLinear(PetscReal residual) const { return carriedError_ > 0 && carriedError_ * residual < target_; }

  // Whether the Jacobian at hand is as good as a new one, since the last step showed the residual to be linear.
  bool jacobianIsExact() const;
  bool keepsJacobian(PetscReal residual, PetscInt age);
  // The linear residual below which a step gains nothing more.
  PetscReal goal(PetscReal residual, bool freshJacobian) const;
  PetscReal expectedError(PetscReal residual, bool freshJacobian) const;
  void record(const Step &step);

private:
  bool serves(PetscReal error, PetscReal residual) const;
  Backoff &keeping() { return last_.freshJacobian ? keepingOnce_ : keepingAgain_; }

  PetscReal target_ = 0;
  bool exactSolves_ = false;

  Step last_{};
  PetscInt steps_ = 0, freshSteps_ = 0;
  std::array<PetscReal, 4> freshErrors_{}; // of the latest first, second, ... step with a fresh Jacobian
  PetscReal carriedError_ = 0;             // of the latest first step with a Jacobian from an earlier solve
  // Using a Jacobian in a later solve, in the step after its own, and in further steps.
  Backoff carrying_, keepingOnce_, keepingAgain_;
};

} // namespace newtonpod
