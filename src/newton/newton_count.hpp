// The iterations that newtonls would have taken. Many hosts set their time step by that count.
//
// How far from linear a solve is shows in q = |F(guess) + J (x - guess)| / |F(guess)|, which is about the factor by
// which Newton's first step lowers the residual. Each further step's factor is a power of the last, 2 for an exact
// Jacobian, and no less than the tolerance of the linear solver. Solves that take Newton's steps are samples: they give
// the true factors and powers for their q, and the nearest sample is scaled to the q at hand.
#pragma once

#include "newton/jacobian.hpp"
#include "scale/entries.hpp"

#include <deque>

namespace newtonpod
{

// What the count rests on. Residuals are relative to that of the guess.
struct Conditions {
  PetscReal nonlinearity = 0; // q
  PetscReal target = 0;       // the residual that passes the test
  PetscReal shortStep = 0;    // that from which the next step passes -snes_stol
  PetscReal linear = 0;       // the tolerance of the linear solver
};

class NewtonCount
{
public:
  struct Estimate {
    PetscInt iterations = 0;
    bool marginal = false; // it might as well be another
    bool changed = false;  // it is not that of the last solve
    bool mayDrop = false;  // it might be the lowest so far
  };

  // The SNES's residual is that of the guess, and has this norm.
  PetscErrorCode beginSolve(host::Snes snes, PetscReal residual);
  PetscReal firstResidual() const { return firstNorm_; }
  PetscReal target() const { return conditions_.target * firstNorm_; }
  // Notes a step that left this residual. `asNewton` says that newtonls would have taken it too.
  void noteStep(PetscReal residual, bool asNewton);
  // Measures the solve that has come to the SNES's solution from `guess`. `jacobian` is null if the matrices hold
  // that of newtonls's last step. The other two are scratch vectors like the solution and the residual.
  PetscErrorCode measure(host::Snes snes, Vec guess, const Jacobian *jacobian, Vec step, Vec residual);
  // Notes that the host's test has passed at this residual, which may be above the tolerances.
  void notePassed(PetscReal residual) { conditions_.target = std::max(conditions_.target, residual / firstNorm_); }
  Estimate estimate() const;
  // Takes a solve that has been measured as a sample, if all its steps were Newton's. Residuals below `floor` tell
  // nothing of the rate. `iterations` is the count that the host's own test gave it.
  void endSolve(PetscInt iterations, PetscReal floor, bool byNewton);

  // Whether the length of the increments has jumped right after the count changed, as if the host went by it.
  // Jumps tell nothing where they come all the time.
  bool hostReacts() const { return reacts_ && calmness_ > 0; }
  // Whether the last solve has changed the count, so that this one tells.
  bool countChanged() const { return solves_ > startUp && counts_[0] != counts_[1]; }
  void release() { first_.reset(); }

private:
  // The first few increments of a run jump by themselves.
  static constexpr PetscInt startUp = 4;

  struct Sample {
    Conditions conditions;
    Reals factors;
    PetscInt surplus; // iterations that the test took beyond those that the tolerances explain
    PetscInt solve;
    bool byNewton; // and not by our own imitation
  };

  PetscReal distanceTo(const Sample &sample) const;
  const Sample *nearestSample() const;
  static PetscInt countFor(const Conditions &now, const Sample *sample);

  OwnedVec first_;
  Reals residuals_; // of this solve, while its steps are Newton's
  PetscReal firstNorm_ = 0;
  PetscReal jump_ = 0;    // in the growth of the increments, in this solve
  PetscInt calmness_ = 0; // grows with each solve that has none, and falls with those that have one unprovoked
  bool asNewton_ = false, reacts_ = false;
  Conditions conditions_;
  std::deque<Sample> samples_;
  PetscInt solves_ = 0, measuredIn_ = 0, lowest_ = PETSC_MAX_INT;
  PetscReal length_ = 0, curvature_ = 0; // |x - guess|, and q over that where it was last measured
  std::array<PetscReal, 2> lengths_{};   // of the last two solves, the newest first
  std::array<PetscInt, 2> counts_{};
};

} // namespace newtonpod
