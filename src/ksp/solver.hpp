// The KSP type: solves in the subspace of earlier solutions, and leaves the rest to an inner Krylov method.
//
// The inner method starts from the reduced solution and computes its true residual. It shares the outer KSP's
// preconditioner, convergence test, monitors and history, so the tolerances mean what they mean for any other type.
//
// That test alone would let a reduced solution get away with solving the largest rows or unknowns. So the inner method
// must also supply the digits that the reduced solution lacks in a norm without units: if it has left 1e-2 of the
// right-hand side and the tolerance is 1e-5, the method reduces its own norm by 1e-3 at least.
//
// The opposite does harm too. Newton's method judges by the largest rows, and takes the step that the others still need
// only because a Krylov method leaves a residual in all rows. A reduced solution can solve the largest to rounding. So
// where rows differ widely, the solution is stretched until they keep about as much as plain solves have left.
//
// An account (support/account.hpp) is credited with the iterations that reduced solutions save, and charged with their
// price. While it is overdrawn the window is neither used nor kept up.
#pragma once

#include "ksp/aided_solve.hpp"
#include "ksp/method.hpp"
#include "ksp/subspace.hpp"
#include "support/options.hpp"

#include <newtonpod.h>

namespace newtonpod::ksp
{

PetscErrorCode create(KSP ksp);

class Solver : public host::KspType
{
public:
  static constexpr PetscInt defaultWindow = 10;

  PetscInt window = PETSC_DECIDE;
  PetscReal cutoff = defaultCutoff;
  OwnedViewer monitor;
  KSPNewtonPODStatistics statistics{};
  Method method;
  AidedSolve aided;
  Subspace forward{false}, transposed{true};

  explicit Solver(KSP ksp) : method(ksp) {}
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
  PetscErrorCode iterate(KSP ksp, Subspace &subspace, const Start &start, const host::ExtraTest &extra,
                         PetscReal &firstNorm);
  PetscErrorCode solveReduced(KSP ksp, Subspace &subspace, PetscInt &columns, double &lost);
  PetscErrorCode solvePlain(KSP ksp, Subspace &subspace, bool zeroGuess, bool recorded, double lost);
  PetscErrorCode remember(KSP ksp, Subspace &subspace, bool zeroGuess, bool plain);
  PetscErrorCode show(KSP ksp, PetscInt basis) const;

  OwnedVec guess_; // the host's, if it gave one
};

} // namespace newtonpod::ksp
