// Constraints that live only in the Jacobian: rows whose residual is zero wherever it is evaluated.
//
// Newton's steps keep J_i y = 0 in such a silent row, and no residual shows if another step does not. Two kinds occur:
//
//   - A row with only a diagonal entry pins its unknown, as a fixed boundary value does. Every step leaves it alone.
//     If a linear solver has left noise there, the next step divides it away.
//   - Any other, such as the border of a continuation, gets the sum of J_i (x_new - x_old) over all moves as its
//     residual. That takes the Jacobian of the guess, as Newton's first step does.
//
// A row that is merely at rest is silent too, but speaks as soon as its unknowns move. So the second kind is tracked
// only where it has been seen, or where rows have just fallen silent, and every solve ends with a search for it.
#pragma once

#include "newton/jacobian.hpp"
#include "scale/norm.hpp"
#include "scale/scales.hpp"

namespace newtonpod
{

class Constraints
{
public:
  // Finds the silent rows of the guess. The user's test overlooks a residual below `unseen`. `scales` is told which
  // unknowns are pinned.
  PetscErrorCode beginSolve(host::Snes snes, const Jacobian &jacobian, Scales &scales, PetscReal unseen);
  // Until the next solve begins, there are none.
  void ignore() { any_ = tracking_ = probes_ = false; }
  // Whether this solve needs the Jacobian of its guess, and whether its residual is completed.
  bool tracking() const { return tracking_; }
  // Call it after each new Jacobian, which belongs to the iterate.
  PetscErrorCode jacobianChanged(host::Snes snes);
  // Call it when the iterate is the guess again.
  PetscErrorCode restart(Vec guess);

  // All ranks agree.
  bool mayPin() const { return probes_; }
  // Solves the pinned rows exactly. `changed` is set if this rank's part changes.
  PetscErrorCode pin(host::Snes snes, Vec step, bool &changed) const;
  // Notes the SNES's residual, which is that of `point`, a new one if it has `moved`. While tracking, it completes it.
  PetscErrorCode observe(host::Snes snes, Vec point, bool moved);
  // The last residual that was observed, with the constraints in it while tracking.
  Vec residual(host::Snes snes) const { return tracking_ ? static_cast<Vec>(completed_) : snes.residual(); }

  // At the end of a solve: whether its moves may have broken a constraint. If so, `probe` becomes a point near the
  // solution. Rows that speak there are no constraints, but were only met exactly.
  PetscErrorCode suspect(host::Snes snes, Vec guess, const Norm &norm, PetscReal allowed, Vec probe, bool &found);
  PetscErrorCode clear(Vec residualAtProbe);
  // After that: whether its moves have broken a constraint by more than `allowed`, in the norm of the rows.
  PetscErrorCode audit(const Norm &norm, PetscReal allowed, bool &broken);

private:
  struct Row {
    PetscInt index;
    PetscScalar before = 0, now = 0; // its sum up to the anchor, and up to the last point
    PetscReal exposure = 0;          // what the moves could have done to it, over what is allowed
  };

  struct Diagonal {
    PetscInt index;
    PetscScalar entry;
  };

  PetscErrorCode ensureVectors(host::Snes snes);
  PetscErrorCode findDiagonalRows(host::Snes snes);

  std::vector<Row> silent_;
  std::vector<Diagonal> diagonal_;           // of the last Jacobian
  std::array<std::vector<float>, 2> powers_; // the vectors of the two products that find them
  std::vector<bool> *pinned_ = nullptr;
  PetscReal unseen_ = 0;
  std::vector<bool> spoke_; // for each row: whether the last guess had a residual above rounding there
  OwnedVec anchor_, move_, completed_;
  bool any_ = false, tracking_ = false, anchored_ = false, suspected_ = false;
  bool probes_ = false, probed_ = false; // for diagonal rows: in this solve, and ever
  bool confirmed_ = false;               // the second kind, by a probe
  bool seen_ = true;                     // the second kind, in the last solve; before the first, it may be there
};

} // namespace newtonpod
