// The KSP type: solves in the subspace of earlier solutions, and leaves the rest to an inner Krylov method.
//
// The inner method starts from the reduced solution and computes its true residual. It shares the outer KSP's
// preconditioner, convergence test, monitors and history, so the tolerances mean what they mean for any other type.
#pragma once

#include "plugin/backoff.hpp"
#include "plugin/options.hpp"
#include "projection/projection.hpp"

#include <newtonpod.h>

namespace newtonpod::ksp
{

// The history of solves with the matrix, or with its transpose.
struct Subspace {
  Window window{4}; // rotating less often shows where solves are short
  Projection projection;
  Backoff projecting;
};

class Solver
{
public:
  static constexpr PetscInt defaultWindow = 10;

  PetscInt window = PETSC_DECIDE;
  PetscReal cutoff = defaultCutoff;
  OwnedViewer monitor;
  KSPNewtonPODStatistics statistics{};
  Subspace forward, transposed;

  static Solver &of(KSP ksp) { return *static_cast<Solver *>(ksp->data); }

  PetscInt windowLength() const { return window == PETSC_DECIDE ? defaultWindow : window; }
  // Fits a window to the settings and to vectors like `model`.
  PetscErrorCode prepare(Subspace &subspace, Vec model) const;
  // The inner KSP, with the outer one's prefix and preconditioner as they are now.
  PetscErrorCode inner(KSP outer, KSP &result);

  PetscErrorCode setUp(KSP ksp);
  PetscErrorCode solve(KSP ksp);
  // Keeps the windows. The next solve checks that they still fit.
  PetscErrorCode reset();

private:
  PetscErrorCode improveGuess(KSP ksp, Subspace &subspace, Coefficients &weights);
  PetscErrorCode solveInner(KSP ksp, bool zeroGuess);
  PetscErrorCode show(KSP ksp, PetscInt basis) const;

  Owned<KSP, KSPDestroy> inner_;
  OwnedVec guess_, work_, residual_, rhs_;
};

} // namespace newtonpod::ksp
