// A step is a value. A kind of step proposes one and learns what came of it, and only the driver moves the iterate.
//
// The kinds stand on a ladder, the cheapest first, and the driver takes the first proposal that it gets. Each has a
// file in steps/, which puts it on its rung.
#pragma once

#include "newton/history.hpp"
#include "newton/iteration.hpp"

#include <memory>

namespace newtonpod
{

// What a kind of step is told.
struct Situation {
  const Iteration &iteration;
  Model &model;
  History &history;
  const Settings &settings;
  PetscReal aim; // the weighted residual at which the solve ends
  // J y = F, as far as the rungs above have solved it. It is null for the first move, which comes before any Jacobian.
  LinearStep *system = nullptr;
  PetscReal goal = 0;    // for the linear residual
  bool needsKsp = false; // no other step will do
  bool exact = false;    // earlier solves must have no part in it
};

// y, of x - y, is in the model's work step.
struct Proposal {
  enum class Basis {
    history,  // it comes from earlier solves alone
    subspace, // it solves J y = F in the window, and the situation's system has what that leaves
    full      // the same, but with the KSP
  };

  const char *name; // for the monitor
  Basis basis;
  std::optional<Coefficients> weights = {}; // if y is the window's columns times these
  PetscReal excursion = 1;                  // the factor by which the residual may rise
  bool found = true;                        // if not, nothing is taken, and the driver asks again
  std::optional<Reason> objection = {};     // why it need not ask again
};

struct Outcome {
  bool accepted;
  PetscReal before, after; // the weighted residual
};

struct SolveSummary {
  bool converged;
  bool firstMoveUndone;
  PetscInt callbacks; // residuals and Jacobians, without those of a spot check
};

class Step
{
public:
  virtual ~Step() = default;
  virtual void beginSolve() {}
  // Leaves `proposal` empty if it has none.
  virtual PetscErrorCode propose(const Situation &situation, std::optional<Proposal> &proposal) = 0;
  virtual void learn(const Outcome &) {}
  virtual void endSolve(const SolveSummary &) {}
  // Whether it will use the window soon enough for that to be kept up to date.
  virtual bool wantsSnapshots() const { return false; }
};

// One of each kind, the lowest rung first. They last as long as what is known of the problem.
using Ladder = std::vector<std::unique_ptr<Step>>;
Ladder makeLadder();

// A kind of step defines one of these, as `const Rung rung(20, Rung::make<Kind>)`.
struct Rung {
  Rung(int height, std::unique_ptr<Step> (*maker)());

  template <class Kind>
  static std::unique_ptr<Step> make()
  {
    return std::make_unique<Kind>();
  }
};

} // namespace newtonpod
