// The linear model F - J y of the residual at the iterate, and the means to solve it for y. It moves nothing.
#pragma once

#include "linear/linear_solver.hpp"
#include "newton/constraints.hpp"
#include "newton/journal.hpp"
#include "projection/projection.hpp"

namespace newtonpod
{

struct Workspace {
  OwnedVec guess;    // where the solve began
  OwnedVec step;     // y, of x - y
  OwnedVec trial;    // x - y
  OwnedVec residual; // F - J y
  OwnedVec solvable; // F, less its part in the null space of the transpose
  OwnedVec spare;
};

class Model
{
public:
  Model(host::Snes host, Workspace &vectors, Jacobian &matrix, Constraints &silent, Projection &reduced,
        LinearSolver &solver, const Norm &rows, Journal &journal)
      : snes(host), work(vectors), jacobian(matrix), constraints(silent), projection(reduced), linear(solver),
        norm(rows), journal_(journal)
  {
  }

  const host::Snes snes;
  Workspace &work;
  Jacobian &jacobian;
  Constraints &constraints;
  Projection &projection;
  LinearSolver &linear;
  Preconditioner &preconditioner = linear.preconditioner;
  const Norm &norm;

  // Notes the SNES's residual, which is that of `point`, a new one if it has `moved`.
  PetscErrorCode observe(Vec point, bool moved);
  // That residual as Newton's step sees it: with the constraints in it, and without what no step can change, which
  // KSPSolve() would leave out. The system is J y = that.
  Vec residual() const { return trimmed_ ? static_cast<Vec>(work.solvable) : constraints.residual(snes); }
  LinearSystem system() const;

  // Notes whose turn it is to be renewed in this SNES iteration, under the user's lags.
  void beginIteration();
  enum class Health { usable, outOfDomain, unusable };
  // Brings the Jacobian to the iterate, as far as the user's lag allows.
  PetscErrorCode refresh(Health &health);
  PetscErrorCode setUpPreconditioner(bool rebuild);

  // Brings the reduced system up to date with the Jacobian and the window.
  PetscErrorCode project(Window &window, Projection::Method method);
  // Sets the work step to the window's columns times `weights`.
  PetscErrorCode expand(const Window &window, const Coefficients &weights);
  // Takes any part in the Jacobian's null space out of the work step.
  PetscErrorCode removeNullSpace();
  bool hasNullSpace() const { return valueOf(MatGetNullSpace, snes.jacobian()); }

  // Runs `solve`, which calls the KSP, as Eisenstat-Walker expects it for a residual of this plain norm.
  PetscErrorCode solveLinear(PetscReal residual, const Work &solve);

private:
  PetscErrorCode trim();

  Journal &journal_;
  PetscInt linearSolves_ = 0;
  bool trimmed_ = false;
};

} // namespace newtonpod
