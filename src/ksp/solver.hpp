// The KSP type: solves in the subspace of earlier solutions, and leaves the rest to an inner Krylov method.
//
// The inner method starts from the reduced solution and computes its true residual. It shares the outer KSP's
// preconditioner, convergence test, monitors and history, so the tolerances mean what they mean for any other type.
#pragma once

#include "host/ksp_type.hpp"
#include "projection/projection.hpp"
#include "support/backoff.hpp"
#include "support/options.hpp"

#include <newtonpod.h>

namespace newtonpod::ksp
{

// The history of solves with the matrix, or with its transpose.
struct Subspace {
  Window window{4}; // rotating less often shows where solves are short
  Projection projection;
  Backoff projecting;
};

PetscErrorCode create(KSP ksp);

class Solver : public host::KspType
{
public:
  static constexpr PetscInt defaultWindow = 10;

  PetscInt window = PETSC_DECIDE;
  PetscReal cutoff = defaultCutoff;
  OwnedViewer monitor;
  KSPNewtonPODStatistics statistics{};
  Subspace forward, transposed;

  static Solver &of(KSP ksp) { return static_cast<Solver &>(host::typeOf(ksp)); }

  PetscInt windowLength() const { return window == PETSC_DECIDE ? defaultWindow : window; }
  // Fits a window to the settings and to vectors like `model`.
  PetscErrorCode prepare(Subspace &subspace, Vec model) const;

  PetscErrorCode solve(KSP ksp) override;
  // Keeps the windows. The next solve checks that they still fit.
  PetscErrorCode reset() override;
  PetscErrorCode setFromOptions(KSP ksp, host::OptionItems PetscOptionsObject) override;
  PetscErrorCode view(KSP ksp, PetscViewer viewer) override;

private:
  PetscErrorCode improveGuess(KSP ksp, Subspace &subspace, Coefficients &weights);
  PetscErrorCode show(KSP ksp, PetscInt basis) const;

  OwnedVec guess_, work_, residual_, rhs_;
};

} // namespace newtonpod::ksp
