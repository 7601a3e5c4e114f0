#include "linear/coarse/race.hpp"

#include <cmath>

namespace newtonpod::coarse
{
namespace
{

// The first digit comes easily with any preconditioner, and the last ones add nothing to the comparison.
constexpr PetscReal weakestReduction = 0.03, deepestReduction = 1e-5;

struct Lap {
  PetscInt iterations = 0;
  PetscReal reduction = 1;

  double digitsPerIteration() const
  {
    return -std::log10(static_cast<double>(std::max(reduction, PETSC_MACHINE_EPSILON))) /
           static_cast<double>(std::max<PetscInt>(iterations, 1));
  }
};

PetscErrorCode run(LinearSystem system, const PastSolve &past, PetscReal reduction, double limit, Lap &lap)
{
  Owned<KSP, KSPDestroy> gmres;
  OwnedVec solution;
  PetscReal start = 0;
  PetscCall(KSPCreate(commOf(system.ksp), gmres.put()));
  PetscCall(KSPSetType(gmres, KSPGMRES));
  PetscCall(KSPSetPC(gmres, valueOf(KSPGetPC, system.ksp)));
  PetscCall(VecDuplicate(system.solution, solution.put()));
  PetscCall(VecNorm(past.residual, NORM_2, &start));
  system.ksp = gmres;
  host::KrylovTerms terms{static_cast<PetscInt>(std::clamp(limit, 1.0, 1e6))};
  terms.reduction = reduction;
  PetscCall(WeightedSystem().solve(system, past.norm, terms, past.residual, solution));

  const KSPConvergedReason reason = valueOf(KSPGetConvergedReason, gmres);
  const PetscReal reached = valueOf(KSPGetResidualNorm, gmres) / start;
  lap = {valueOf(KSPGetIterationNumber, gmres),
         (reason > 0 || reason == KSP_DIVERGED_ITS) && reached < 1 ? reached : 1};
  return PETSC_SUCCESS;
}

} // namespace

// Neither may spend more than the other has, so a race costs two solves at most.
PetscErrorCode race(const LinearSystem &system, const PastSolve &past, const Runner &holder, const Runner &challenger,
                    double breakEven, RaceResult &result)
{
  const Untrapped untrapped;
  const PetscReal goal =
      past.reduction > 0 ? std::clamp(past.reduction, deepestReduction, weakestReduction) : deepestReduction;
  Lap first, second;
  PetscCall(challenger(
      [&] { return run(system, past, goal, std::ceil(breakEven * static_cast<double>(past.iterations)), first); }));
  result = {false, 1, first.iterations};
  if (first.reduction == 1) return PETSC_SUCCESS;
  const PetscReal mark = std::max(first.reduction, deepestReduction * deepestReduction);
  PetscCall(holder(
      [&] { return run(system, past, mark, std::ceil(static_cast<double>(first.iterations) / breakEven), second); }));
  result.ratio = second.digitsPerIteration() / first.digitsPerIteration();
  result.challengerWon = result.ratio < breakEven;
  result.iterations += second.iterations;
  return PETSC_SUCCESS;
}

} // namespace newtonpod::coarse
