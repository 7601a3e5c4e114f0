// The driver of the adaptive algorithm: an inexact Newton method that starts from a prediction, and solves each linear
// system in the subspace first.
//
//   x = guess - the first move that a kind of step proposes
//   until the test is met in every field:
//     evaluate J, unless the one at hand still serves
//     y = the first proposal for J y = F on the ladder of steps                (step.hpp)
//     x = x - y, if that is acceptable
//     go on, end, or escalate, as the criterion advises                        (criterion.hpp)
//   now and then, check the result by one more full step                       (spot_check.hpp)
//
// All norms are weighted, so that no unit matters (accuracy.hpp).
//
// A full step with a fresh Jacobian goes through the line search and ends a SNES iteration. Any other step is a trial:
// it stands if the residual falls, and ends a SNES iteration only if it reaches the tolerance.
#pragma once

#include "newton/algorithms.hpp"
#include "newton/criterion.hpp"

namespace newtonpod
{

class Driver
{
public:
  Driver(Iteration &iteration, const Settings &settings, Knowledge &known)
      : iteration_(iteration), settings_(settings), known_(known)
  {
  }

  PetscErrorCode solve();

private:
  // A proposal, and the kind of step that made it.
  struct Offer {
    std::optional<Proposal> proposal;
    Step *step = nullptr;
    explicit operator bool() const { return proposal && proposal->found; }
  };

  // The way there, in adaptive.cpp.
  PetscErrorCode begin();
  PetscErrorCode firstMove();
  PetscErrorCode updateJacobian();
  PetscErrorCode updateAccuracy(bool moved);
  PetscErrorCode ask(const Situation &situation, Offer &offer);
  PetscErrorCode take(const Offer &offer, const LinearStep &system);
  bool mustRetrace(PetscReal length);
  PetscErrorCode returnToGuess();
  PetscErrorCode learn(const LinearStep &system, Policy::Step taken);

  // The end, in ending.cpp.
  PetscErrorCode follow(const Verdict &verdict);
  PetscErrorCode report(bool mayEnd);
  PetscErrorCode concludeIfReached();
  PetscErrorCode concede();
  PetscErrorCode spotCheck();
  PetscErrorCode finishByNewton();
  PetscErrorCode settleCount(PetscInt &count);
  PetscErrorCode recountIfInDoubt();
  PetscErrorCode audit();

  Situation situation() const { return {iteration_, model_, known_.history, settings_, accuracy_.aim()}; }
  LinearStep unsolved() const { return {{}, work_.step, work_.residual, iteration_.residual(), model_.norm}; }
  bool reached() const { return accuracy_.reached(iteration_); }
  bool testPasses() const { return iteration_.plainResidual() < accuracy_.target(); }
  bool mayCarryJacobian() const { return settings_.reusesJacobian() && jacobian_.intact(snes_); }
  PetscInt callbacks() const { return snes_.residualsEvaluated() + iteration_.totals().jacobians; }

  Iteration &iteration_;
  const Settings &settings_;
  Knowledge &known_;
  Model &model_ = iteration_.model();
  const host::Snes snes_ = model_.snes;
  Workspace &work_ = model_.work;
  Jacobian &jacobian_ = model_.jacobian;
  Accuracy &accuracy_ = known_.accuracy;
  Mode &mode_ = iteration_.mode();

  const bool first_ = iteration_.totals().solves == 1; // its steps are Newton's, to show how they converge here
  Contraction contraction_;
  PetscInt earlierCallbacks_ = 0, steps_ = 0;
  bool predicted_ = false, firstMoveUndone_ = false;
  PetscReal correction_ = 0; // the length of the work step, once that holds one
  bool bent_ = false;        // a step has been changed on this rank, and so has left the window
};

} // namespace newtonpod
