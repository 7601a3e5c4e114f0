// The SNES's Jacobian: evaluates it, and knows how old it is.
#pragma once

#include "host/snes.hpp"
#include "linear/lag.hpp"

namespace newtonpod
{

class Jacobian
{
public:
  Lag lag;

  PetscErrorCode beginSolve(host::Snes snes);
  // The matrices hold something that this object did not put there.
  void forget() { versions_[0] = {}; }
  // They hold the Jacobian of newtonls's last step.
  void adopt(host::Snes snes);
  void iterateMoved() { current_ = false; }

  bool evaluatedHere() const { return current_; }
  // Whether it belongs to the iterate, or is as new as the user's lag allows.
  bool current() const { return lag.chosen ? !lag.due : current_ || matrixFree_; }
  // Whether the matrices are as the last evaluation left them. Some residual callbacks overwrite them.
  bool intact(host::Snes snes) const;
  // The number of solves that have begun since the last evaluation.
  PetscInt age() const { return age_; }
  // Whether the operator is a difference quotient of the residual, so that each product costs a residual.
  bool matrixFree() const { return matrixFree_; }

  // Where it was last evaluated, or null.
  Vec point() const { return point_; }
  // The residuals that an evaluation takes, as under colouring.
  PetscInt residualsInside() const { return residualsInside_; }
  void release() { point_.reset(); }

  // Calls the user's callback. `valid` is false after a domain error.
  PetscErrorCode evaluate(host::Snes snes, Vec point, bool &valid);
  // Moves a matrix-free operator to the iterate, and leaves the preconditioning matrix alone.
  PetscErrorCode follow(host::Snes snes);

private:
  MatrixVersion versions_[2];
  OwnedVec point_;
  PetscInt age_ = 0, residualsInside_ = 0;
  bool current_ = false, matrixFree_ = false;
};

} // namespace newtonpod
