#include "ksp/solver.hpp"

#include "support/package.hpp"

#include <array>

namespace newtonpod::ksp
{
namespace
{

PetscErrorCode solveInner(KSP ksp, bool zeroGuess)
{
  const LoggedEvent event(events.full);
  return host::solveWithInner(ksp, zeroGuess);
}

PetscErrorCode removeNullSpace(const Operator &a, Vec vector)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall((a.transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(a.matrix, &nullSpace));
  return nullSpace ? MatNullSpaceRemove(nullSpace, vector) : PETSC_SUCCESS;
}

PetscErrorCode residualOf(const Operator &a, Vec b, Vec x, Vec residual)
{
  PetscCall((a.transposed ? MatMultTranspose : MatMult)(a.matrix, x, residual));
  return VecAYPX(residual, -1, b);
}

} // namespace

PetscErrorCode Solver::prepare(Subspace &subspace, Vec model) const
{
  subspace.window.setCutoff(cutoff);
  return subspace.window.prepare(model, windowLength());
}

PetscErrorCode Solver::reset()
{
  for (OwnedVec *vector : {&guess_, &work_, &residual_, &rhs_}) vector->reset();
  return PETSC_SUCCESS;
}

// Adds the reduced solution to the guess. `weights` is empty if there is none.
PetscErrorCode Solver::improveGuess(KSP ksp, Subspace &subspace, Coefficients &weights)
{
  Vec b = valueOf(KSPGetRhs, ksp), x = valueOf(KSPGetSolution, ksp);
  Mat matrix = nullptr;
  PetscCall(KSPGetOperators(ksp, &matrix, nullptr));
  PetscCall(ensureVector(x, work_));
  PetscCall(ensureVector(b, residual_));
  const Operator a{matrix, work_, residual_, host::solvesTransposed(ksp)};
  Projection &projection = subspace.projection;
  Vec rhs = b;
  if (valueOf(KSPGetInitialGuessNonzero, ksp)) {
    PetscCall(ensureVector(b, rhs_));
    PetscCall(residualOf(a, b, x, rhs_));
    rhs = rhs_;
  }

  // VecNorm() would answer from its cache on those ranks alone where the host has not touched the vector.
  PetscScalar square = 0;
  PetscCall(VecDot(rhs, rhs, &square));
  const PetscReal before = PetscSqrtReal(PetscRealPart(square));
  PetscReal after = before;
  const bool known = projection.describes(a.matrix);
  if (!known && !subspace.projecting.allows()) return PETSC_SUCCESS;
  // Shell, nested and other composed matrices change without telling PETSc.
  PetscBool stored = PETSC_FALSE;
  PetscCall(PetscObjectBaseTypeCompareAny(asObject(a.matrix), &stored, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                          MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, ""));
  if (known && !stored) PetscCall(projection.verify(a));
  PetscCall(projection.update(a, subspace.window, {}));
  // The reduced residual only tells whether projecting a new matrix pays. The inner method computes the true one.
  PetscCall(known && before > 0 ? projection.solve(rhs, weights) : projection.reduce(rhs, weights, residual_, after));
  if (!known && projection.size() >= 3) subspace.projecting.record(after < 0.5 * before);
  if (weights.empty()) return PETSC_SUCCESS;

  PetscCall(projection.expand(weights, 0, work_));
  PetscCall(removeNullSpace(a, work_));
  return VecAXPY(x, 1, work_);
}

PetscErrorCode Solver::solve(KSP ksp)
{
  KSP method = nullptr;
  Vec x = valueOf(KSPGetSolution, ksp);
  Subspace &subspace = host::solvesTransposed(ksp) ? transposed : forward;
  const bool zeroGuess = !valueOf(KSPGetInitialGuessNonzero, ksp);
  PetscCall(citePaper());
  PetscCall(host::getInner(ksp, method));
  PetscCall(prepare(subspace, x));
  // A tolerance relative to the residual of the host's guess cannot be told to a method that starts from a better one.
  const bool remembers = subspace.window.length() > 0 && !hasType(method, KSPPREONLY) && !host::measuresFromGuess(ksp);
  if (zeroGuess) PetscCall(VecZeroEntries(x));
  if (remembers && !zeroGuess) {
    PetscCall(ensureVector(x, guess_));
    PetscCall(VecCopy(x, guess_));
  }

  Coefficients weights;
  if (remembers && subspace.window.columns() > 0) PetscCall(improveGuess(ksp, subspace, weights));
  PetscCall(solveInner(ksp, zeroGuess && weights.empty()));
  // The inner method may yet succeed from the host's guess.
  if (valueOf(KSPGetConvergedReason, ksp) < 0 && !weights.empty()) {
    statistics.inner_iterations += valueOf(KSPGetIterationNumber, ksp);
    weights.clear();
    PetscCall(zeroGuess ? VecZeroEntries(x) : VecCopy(guess_, x));
    PetscCall(solveInner(ksp, zeroGuess));
  }
  const KSPConvergedReason reason = valueOf(KSPGetConvergedReason, ksp);
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);
  const bool reducedOnly = reason > 0 && iterations == 0 && !weights.empty();
  ++statistics.solves;
  statistics.reduced_solves += reducedOnly;
  statistics.inner_iterations += iterations;
  PetscCall(show(ksp, lengthOf(weights)));

  // A solution that the window already spans would only push out one that adds to it.
  if (!remembers || reason < 0 || iterations == 0) return PETSC_SUCCESS;
  if (zeroGuess) return subspace.window.add(x);
  PetscCall(VecAYPX(guess_, -1, x));
  return subspace.window.add(guess_);
}

PetscErrorCode Solver::show(KSP ksp, PetscInt basis) const
{
  if (!monitor) return PETSC_SUCCESS;
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);
  std::array<char, 128> line{};
  PetscCall(PetscSNPrintf(
      line.data(), line.size(), "%-7s basis %2" PetscInt_FMT " residual %.6e, linear iterations %" PetscInt_FMT,
      iterations ? "full" : "reduced", basis, static_cast<double>(valueOf(KSPGetResidualNorm, ksp)), iterations));
  return printLine(asObject(ksp), monitor, line.data());
}

} // namespace newtonpod::ksp
