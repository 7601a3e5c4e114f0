#include "ksp/solver.hpp"

#include "support/package.hpp"

#include <array>

namespace newtonpod::ksp
{
namespace
{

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

// Why the next solve should do without the window, or null.
const char *reasonToStepAside(KSP ksp, const Subspace &subspace)
{
  if (!subspace.plainIterations) return nullptr;
  // The margin leaves a nearly exact preconditioner alone, and with it the accuracy that it gives beyond the tolerance.
  if (subspace.priceOfIterations(*subspace.plainIterations - 2) < subspace.priceOfGuess(ksp))
    return "a plain solve is too short to repay it";
  return subspace.account.affords() ? nullptr : "it has cost more than it saved";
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

PetscErrorCode Solver::iterate(KSP ksp, Subspace &subspace, const Start &start, const host::ExtraTest &extra,
                               PetscReal &firstNorm)
{
  const LoggedEvent event(events.full);
  // The trials of a coarse level are paid from the same account as the window.
  aided.aids.funds = subspace.account.balance() * static_cast<double>(subspace.plainIterations.value_or(0));
  PetscCall(aided.solve(ksp, start, extra, firstNorm));
  subspace.account.grant(-subspace.priceOfIterations(aided.aids.wasted));
  statistics.inner_iterations += valueOf(KSPGetIterationNumber, ksp);
  return PETSC_SUCCESS;
}

// `columns` stays 0 unless the system is solved. If it is not, the work is `lost`.
PetscErrorCode Solver::solveReduced(KSP ksp, Subspace &subspace, PetscInt &columns, double &lost)
{
  const double price = subspace.priceOfGuess(ksp);
  Subspace::Guess guess;
  PetscCall(subspace.improveGuess(ksp, guess));
  PetscInt iterations = 0;
  PetscReal first = 0, reduction = 1;
  if (guess.columns > 0) {
    const PetscReal asked = host::askedReduction(ksp);
    const host::ExtraTest extra{guess.remainder > asked ? asked / guess.remainder : 1,
                                subspace.plainIterations.value_or(100), 2 * guess.leftover};
    PetscCall(iterate(ksp, subspace, {false, subspace.remainder(), subspace.rows(), subspace.doubtAboutNorm(ksp)},
                      extra, first));
    iterations = valueOf(KSPGetIterationNumber, ksp);
    if (first > 0) reduction = valueOf(KSPGetResidualNorm, ksp) / first;
    bool usable = converged(ksp);
    if (usable && guess.uneven) PetscCall(subspace.keepLeftover(ksp, usable));
    if (usable) columns = guess.columns;
  }
  const double spent = price + subspace.priceOfIterations(iterations);
  if (columns == 0) {
    lost = subspace.plainIterations ? spent : 0;
    return PetscInfo(ksp, "The window gave no solution, so the solve starts again from the program's guess\n");
  }
  statistics.reduced_solves += iterations == 0;
  if (!subspace.plainIterations) return PETSC_SUCCESS;
  // The systems may have become easier since the last plain solve. The rate of this one tells.
  const double atThisRate =
      iterations * std::max<PetscReal>(1, digitsOf(host::askedReduction(ksp)) / digitsOf(reduction));
  double plain = *subspace.plainIterations;
  if (iterations > 0) plain = std::min(plain, atThisRate);
  subspace.account.recordShortcut(spent, subspace.priceOfIterations(plain));
  return PETSC_SUCCESS;
}

// Solves from the host's guess, as the KSP that newtonpod replaces would.
PetscErrorCode Solver::solvePlain(KSP ksp, Subspace &subspace, bool zeroGuess, bool recorded, double lost)
{
  Vec b = valueOf(KSPGetRhs, ksp), x = valueOf(KSPGetSolution, ksp);
  double flops = 0;
  for (bool again = true; again;) {
    PetscReal first = 0;
    flops = 0;
    if (!zeroGuess) PetscCall(VecCopy(guess_, x));
    PetscCall(countFlops(flops, [&] {
      return iterate(ksp, subspace, {zeroGuess, b, Norm(), subspace.doubtAboutNorm(ksp)}, {}, first);
    }));
    again = aided.failedWithAids();
    if (!again) PetscCall(method.review(ksp, again));
  }
  const PetscInt iterations = valueOf(KSPGetIterationNumber, ksp);
  if (!recorded || !converged(ksp) || iterations == 0) return PETSC_SUCCESS;
  if (!subspace.cost.known()) {
    LinearSystem system{ksp, nullptr, nullptr, b, x};
    PetscCall(KSPGetOperators(ksp, &system.matrix, &system.preconditionerMatrix));
    PetscCall(inferCost(system, flops / (iterations + 1.0), subspace.cost));
  }
  subspace.plainIterations = iterations;
  const double plain = subspace.priceOfIterations(iterations);
  if (lost > 0) subspace.account.recordShortcut(lost + plain, plain);
  else subspace.account.recordPlain(plain);
  return PETSC_SUCCESS;
}

// Adds the latest solution, or its correction to the host's guess, to the window.
PetscErrorCode Solver::remember(KSP ksp, Subspace &subspace, bool zeroGuess, bool plain)
{
  Vec x = valueOf(KSPGetSolution, ksp);
  bool usable = false; // the window's margin covers the sizes and work vectors that come with it
  PetscCall(subspace.window.open(usable));
  if (!usable) return PETSC_SUCCESS;
  if (!zeroGuess) PetscCall(VecAYPX(guess_, -1, x));
  else if (plain) PetscCall(subspace.learnLeftover(ksp));
  return subspace.add(ksp, zeroGuess ? x : guess_);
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

  const char *aside = remembers ? reasonToStepAside(ksp, subspace) : "the settings leave nothing to gain from a guess";
  PetscInt columns = 0;
  double lost = 0;
  if (aside) PetscCall(PetscInfo(ksp, "The window is not used, since %s\n", aside));
  else if (subspace.window.columns() > 0) PetscCall(solveReduced(ksp, subspace, columns, lost));
  if (columns == 0) PetscCall(solvePlain(ksp, subspace, zeroGuess, remembers, lost));
  ++statistics.solves;
  PetscCall(show(ksp, columns));

  // A solution that the window already spans would only push out one that adds to it.
  if (!remembers || !converged(ksp) || valueOf(KSPGetIterationNumber, ksp) == 0) return PETSC_SUCCESS;
  if (aside && reasonToStepAside(ksp, subspace)) return PETSC_SUCCESS;
  return remember(ksp, subspace, zeroGuess, columns == 0);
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
