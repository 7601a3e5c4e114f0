#include "snes/verify/rival.hpp"

#include "host/rehearsal.hpp"
#include "snes/plain.hpp"

namespace newtonpod::snes
{
namespace
{

PetscErrorCode copyOf(Vec vector, OwnedVec &copy)
{
  PetscCall(VecDuplicate(vector, copy.put()));
  return VecCopy(vector, copy);
}

PetscErrorCode normOf(Vec vector, PetscReal &norm)
{
  forgetNorms(vector);
  return VecNorm(vector, NORM_2, &norm);
}

// The callback may write to its x, so it gets a new copy each time.
PetscErrorCode evaluate(host::Snes snes, Vec point)
{
  PetscCall(VecCopy(point, snes.solution()));
  return snes.computeResidual(snes.solution());
}

// A Jacobian's callback may count on a residual at the same point having come before it.
PetscErrorCode linearise(host::Snes snes, Vec point)
{
  bool valid = false;
  PetscCall(evaluate(snes, point));
  return snes.computeJacobian(valid);
}

PetscErrorCode solveByNewton(host::Snes snes, RivalResult &result)
{
  Journal journal;
  PlainTally tally(snes, journal);
  const auto solve = [&] { return host::solveAsNewtonLS(snes, tally); };
  PetscCall(measureWork(snes, journal, solve, result.work));
  result.converged = snes.reason() > 0;
  return copyOf(snes.solution(), result.solution);
}

// The residual is evaluated again after the Jacobian, which may have refreshed a coefficient.
PetscErrorCode estimateError(host::Snes snes, RivalResult &result)
{
  PetscCall(linearise(snes, result.solution));
  PetscCall(evaluate(snes, result.solution));
  const LinearSystem system = snes.newtonSystem();
  PetscReal residual = 0, length = 0;
  PetscCall(VecDuplicate(snes.solution(), result.error.put()));
  PetscCall(VecZeroEntries(result.error));
  PetscCall(normOf(system.rhs, residual));
  if (!(residual > 0) || PetscIsInfOrNanReal(residual)) return PETSC_SUCCESS;
  PetscCall(KSPSetOperators(system.ksp, system.matrix, system.preconditionerMatrix));
  PetscCall(snes.solveLinear(0, residual, [&] { return KSPSolve(system.ksp, system.rhs, result.error); }));
  PetscCall(normOf(result.error, length));
  const KSPConvergedReason outcome = valueOf(KSPGetConvergedReason, system.ksp);
  const bool usable = (outcome > 0 || outcome == KSP_DIVERGED_ITS) && !PetscIsInfOrNanReal(length);
  return usable ? PETSC_SUCCESS : VecZeroEntries(result.error);
}

// What the callbacks remember, as far as it shows in the residual of the guess.
class Memory
{
public:
  PetscErrorCode note(host::Snes snes, PetscReal &reduction)
  {
    const host::Tolerances tolerances = snes.tolerances();
    PetscReal norm = 0;
    PetscCall(VecDuplicate(snes.residual(), residual_.put()));
    PetscCall(snes.computeResidual(snes.solution(), residual_));
    PetscCall(normOf(residual_, norm));
    reduction = std::max(tolerances.relative, norm > tolerances.absolute ? tolerances.absolute / norm : 0);
    unnoticed_ = std::max(reduction, 100 * PETSC_MACHINE_EPSILON) * norm;
    return PETSC_SUCCESS;
  }

  PetscErrorCode changed(host::Snes snes, Vec guess, bool &result) const
  {
    PetscReal change = 0;
    PetscCall(evaluate(snes, guess));
    PetscCall(VecAXPY(snes.residual(), -1, residual_));
    PetscCall(normOf(snes.residual(), change));
    result = change > unnoticed_;
    return PETSC_SUCCESS;
  }

private:
  OwnedVec residual_;
  PetscReal unnoticed_ = 0;
};

} // namespace

PetscErrorCode measureWork(host::Snes snes, const Journal &journal, const Work &solve, SNESNewtonPODWork &work)
{
  const SNESNewtonPODWork before{snes.residualsEvaluated(), journal.totals.jacobians, snes.linearIterations(), 0};
  PetscCallMPI(MPI_Barrier(commOf<SNES>(snes)));
  const double start = MPI_Wtime();
  PetscCall(solve());
  work = {snes.residualsEvaluated() - before.residuals, journal.totals.jacobians - before.jacobians,
          snes.linearIterations() - before.linear_iterations, MPI_Wtime() - start};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &work.seconds, 1, MPI_DOUBLE, MPI_MAX, commOf<SNES>(snes)));
  return PETSC_SUCCESS;
}

PetscErrorCode Rival::solve(host::Snes snes, Vec jacobianPoint, RivalResult &result, const Work &inspect)
{
  const Untrapped untrapped;
  OwnedVec &guess = result.guess;
  OwnedVec residual, update; // a host may have supplied the residual, and a KSP may start from the update
  Memory memory;
  PetscCall(copyOf(snes.solution(), guess));
  PetscCall(copyOf(snes.residual(), residual));
  PetscCall(copyOf(snes.update(), update));
  PetscCall(host::rehearse(snes, [&] { return memory.note(snes, result.reduction); }));
  PetscCall(VecCopy(guess, snes.solution()));
  PetscCall(kept_.setAside(snes));

  const PetscErrorCode code = host::rehearse(snes, [&]() -> PetscErrorCode {
    PetscCall(solveByNewton(snes, result));
    PetscCall(result.converged ? estimateError(snes, result) : linearise(snes, guess));
    if (result.converged) PetscCall(inspect());
    PetscCall(kept_.testCallback(snes));
    // What the Jacobian's callback has stored, it stores again when its last call for newtonpod is repeated.
    PetscCall(memory.changed(snes, guess, result.leftMemory));
    if (result.leftMemory) PetscCall(linearise(snes, jacobianPoint));
    if (result.leftMemory) PetscCall(memory.changed(snes, guess, result.leftMemory));
    return kept_.putBack(snes, result.keptSystem);
  });
  PetscCall(VecCopy(guess, snes.solution()));
  PetscCall(VecCopy(residual, snes.residual()));
  PetscCall(VecCopy(update, snes.update()));
  return code;
}

} // namespace newtonpod::snes
