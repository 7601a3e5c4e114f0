#include "ksp/solver.hpp"

#include "support/package.hpp"

#include <array>

namespace newtonpod::ksp
{
namespace
{

// Stands in for the length of a plain solve while there has been none.
constexpr PetscInt longSolve = 100;

bool converged(KSP ksp)
{
  return valueOf(KSPGetConvergedReason, ksp) > 0;
}

// A fixed number of iterations gains nothing from a better guess. And a tolerance relative to the residual of the
// host's guess cannot be told to a method that starts from a better one.
bool gainsFromGuess(KSP ksp, KSP inner)
{
  return !hasType(inner, KSPPREONLY) && valueOf(KSPGetNormType, ksp) != KSP_NORM_NONE && !host::measuresFromGuess(ksp);
}

PetscReal digits(PetscReal reduction)
{
  return -PetscLog10Real(std::clamp<PetscReal>(reduction, PETSC_MACHINE_EPSILON, 0.9));
}

} // namespace

PetscErrorCode Solver::prepare(Subspace &subspace, Vec model) const
{
  subspace.window.setCutoff(cutoff);
  const bool wasFilled = subspace.window.snapshots() > 0;
  PetscCall(subspace.window.prepare(model, windowLength()));
  if (wasFilled && subspace.window.snapshots() == 0) subspace.clear(); // another problem
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::reset()
{
  guess_.reset();
  aided.aids.reset();
  forward.releaseVectors();
  transposed.releaseVectors();
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::iterate(KSP ksp, const Start &start, const host::Demand &demand, PetscReal &firstNorm)
{
  const LoggedEvent event(events.full);
  PetscCall(aided.solve(ksp, start, demand, firstNorm));
  statistics.inner_iterations += valueOf(KSPGetIterationNumber, ksp);
  return PETSC_SUCCESS;
}

// `columns` stays 0 unless the system is solved.
PetscErrorCode Solver::solveReduced(KSP ksp, Subspace &subspace, PetscReal price, PetscInt &columns)
{
  Subspace::Guess guess;
  PetscCall(subspace.improveGuess(ksp, guess));
  PetscInt iterations = 0;
  PetscReal first = 0, reduction = 1;
  if (guess.columns > 0) {
    const PetscReal asked = host::askedReduction(ksp);
    const host::Demand demand{guess.remainder > asked ? asked / guess.remainder : 1,
                              subspace.economy.plainIterations().value_or(longSolve), 2 * guess.leftover};
    PetscCall(
        iterate(ksp, {false, subspace.remainder(), subspace.rows(), subspace.doubtAboutNorm(ksp)}, demand, first));
    iterations = valueOf(KSPGetIterationNumber, ksp);
    if (first > 0) reduction = valueOf(KSPGetResidualNorm, ksp) / first;
    bool usable = converged(ksp);
    if (usable && guess.uneven) PetscCall(subspace.keepLeftover(ksp, usable));
    if (usable) columns = guess.columns;
  }
  if (columns == 0) {
    subspace.economy.recordLoss(price + iterations);
    return PETSC_SUCCESS;
  }
  const PetscReal share = std::min<PetscReal>(1, digits(reduction) / digits(host::askedReduction(ksp)));
  subspace.economy.recordReduced(price, iterations, share);
  statistics.reduced_solves += iterations == 0;
  return PETSC_SUCCESS;
}

// Solves from the host's guess, as the KSP that newtonpod replaces would.
PetscErrorCode Solver::solvePlain(KSP ksp, Subspace &subspace, bool zeroGuess)
{
  for (bool again = true; again;) {
    PetscReal first = 0;
    if (!zeroGuess) PetscCall(VecCopy(guess_, valueOf(KSPGetSolution, ksp)));
    PetscCall(iterate(ksp, {zeroGuess, valueOf(KSPGetRhs, ksp), Norm(), subspace.doubtAboutNorm(ksp)}, {}, first));
    again = aided.failedWithAids();
    if (!again) PetscCall(method.review(ksp, again));
  }
  if (converged(ksp)) subspace.economy.recordPlain(valueOf(KSPGetIterationNumber, ksp));
  return PETSC_SUCCESS;
}

PetscErrorCode Solver::solve(KSP ksp)
{
  KSP inner = nullptr;
  Vec x = valueOf(KSPGetSolution, ksp);
  Subspace &subspace = host::solvesTransposed(ksp) ? transposed : forward;
  const bool zeroGuess = !valueOf(KSPGetInitialGuessNonzero, ksp);
  PetscCall(noteUse(statistics.solves == 0));
  PetscCall(method.choose(ksp));
  PetscCall(host::getInner(ksp, inner));
  const bool remembers = windowLength() > 0 && gainsFromGuess(ksp, inner);
  if (remembers) PetscCall(prepare(subspace, x));
  if (!zeroGuess) PetscCall(ensureVector(x, guess_));
  PetscCall(zeroGuess ? VecZeroEntries(x) : VecCopy(x, guess_));

  PetscReal price = 0;
  PetscInt columns = 0;
  PetscCall(subspace.price(ksp, price));
  if (remembers && subspace.window.columns() > 0 && subspace.economy.affords(price))
    PetscCall(solveReduced(ksp, subspace, price, columns));
  if (columns == 0) PetscCall(solvePlain(ksp, subspace, zeroGuess));
  ++statistics.solves;
  PetscCall(show(ksp, columns));

  // A solution that the window already spans would only push out one that adds to it.
  const bool adds = remembers && converged(ksp) && valueOf(KSPGetIterationNumber, ksp) > 0;
  // A full window is kept fresh only if it is about to be used.
  const bool wanted = subspace.window.snapshots() < std::max<PetscInt>(1, subspace.window.limit()) ||
                      subspace.economy.affords(price, windowLength());
  bool usable = false; // the window's margin covers the sizes and work vectors that come with it
  if (adds && wanted) PetscCall(subspace.window.open(usable));
  if (!usable) return PETSC_SUCCESS;
  if (!zeroGuess) PetscCall(VecAYPX(guess_, -1, x));
  else if (columns == 0) PetscCall(subspace.learnLeftover(ksp));
  return subspace.add(ksp, zeroGuess ? x : guess_);
}

PetscErrorCode Solver::show(KSP ksp, PetscInt basis) const
{
  if (!monitor) return PETSC_SUCCESS;
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);
  std::array<char, 192> line{};
  PetscCall(PetscSNPrintf(line.data(), line.size(),
                          "%-7s basis %2" PetscInt_FMT " residual %.6e, linear iterations %" PetscInt_FMT "%s",
                          iterations ? "full" : "reduced", basis, static_cast<double>(valueOf(KSPGetResidualNorm, ksp)),
                          iterations, aided.remark()));
  return printLine(asObject(ksp), monitor, line.data());
}

} // namespace newtonpod::ksp
