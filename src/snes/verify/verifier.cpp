#include "snes/verify/verifier.hpp"

#include "support/package.hpp"

namespace newtonpod::snes
{

PetscErrorCode Verifier::watch(host::Snes snes, Journal &journal, bool plain, const Work &solve)
{
  if (every == 0) {
    reset(journal);
    return solve();
  }
  if (!journal.jacobianPoint) PetscCall(start(snes, journal));

  const bool due = ++findings_.watched % every == 0;
  RivalResult result;
  SNESNewtonPODWork work{};
  if (due && !plain) PetscCall(runRival(snes, journal.jacobianPoint, result));
  PetscCall(measureWork(snes, journal, solve, work));
  findings_.watchedSeconds += work.seconds;
  if (!plain) PetscCall(rival_.follow(snes));
  if (due) {
    ++findings_.totals.solves;
    add(findings_.totals.newtonpod, work);
    add(findings_.totals.newtonls, plain ? work : result.work);
    if (plain) ++findings_.unrepeated;
    else PetscCall(record(snes, result, journal.totals.solves));
  }
  return snes.reason() > 0 ? yardstick_.observe(snes.solution()) : PETSC_SUCCESS;
}

// The sizes and gaps stay, since some hosts reset between any two solves.
void Verifier::reset(Journal &journal)
{
  rival_ = {};
  journal.jacobianPoint.reset();
}

PetscErrorCode Verifier::start(host::Snes snes, Journal &journal)
{
  PetscCall(findings_.open(snes));
  PetscCall(VecDuplicate(snes.solution(), journal.jacobianPoint.put()));
  PetscCall(VecCopy(snes.solution(), journal.jacobianPoint));
  const PetscInt length = valueOf(VecGetLocalSize, snes.solution());
  int resized = std::exchange(length_, length) != length;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &resized, 1, MPI_INT, MPI_MAX, commOf<SNES>(snes)));
  if (!resized) return PETSC_SUCCESS;
  findings_.settle();
  yardstick_ = {};
  gaps_ = {};
  return PETSC_SUCCESS;
}

PetscErrorCode Verifier::runRival(host::Snes snes, Vec jacobianPoint, RivalResult &result)
{
  const LoggedEvent event(events.verify);
  return rival_.solve(snes, jacobianPoint, result,
                      [&] { return yardstick_.calibrate(snes, result.solution, result.error); });
}

PetscErrorCode Verifier::record(host::Snes snes, const RivalResult &result, PetscInt number)
{
  const bool converged = snes.reason() > 0;
  findings_.leftMemory += result.leftMemory;
  findings_.lostSystem += !result.keptSystem;
  findings_.totals.disagreements += converged != result.converged;
  findings_.failures += result.converged && !converged;
  if (!converged || !result.converged) return PETSC_SUCCESS;

  const Untrapped untrapped;
  Fields fields;
  Comparison comparison;
  PetscCall(findFields(snes, fields));
  PetscCall(gaps_.add(snes, result, yardstick_, number));
  PetscCall(gaps_.measure(commOf<SNES>(snes), yardstick_, fields, comparison));
  findings_.noteComparison(fields.names, comparison);
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
