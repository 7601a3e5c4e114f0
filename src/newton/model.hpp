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
  OwnedVec wanted;   // a prediction, while it is fitted to a pre-check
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

  // F, which the constraints may have completed, and J y = F.
  Vec residual() const { return constraints.residual(snes); }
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
  Journal &journal_;
  PetscInt linearSolves_ = 0;
};

} // namespace newtonpod
