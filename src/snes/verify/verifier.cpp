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

// The yardstick stays, since some hosts reset between any two solves.
void Verifier::reset(Journal &journal)
{
  rival_ = {};
  journal.jacobianPoint.reset();
}

PetscErrorCode Verifier::start(host::Snes snes, Journal &journal)
{
  PetscCall(findings_.open(snes));
  PetscCall(VecDuplicate(snes.solution(), journal.jacobianPoint.put()));
  return VecCopy(snes.solution(), journal.jacobianPoint);
}

PetscErrorCode Verifier::runRival(host::Snes snes, Vec jacobianPoint, RivalResult &result)
{
  const LoggedEvent event(events.verify);
  return rival_.solve(snes, jacobianPoint, result, [&] { return yardstick_.calibrate(snes, result); });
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
  PetscCall(compare(snes, result, yardstick_, fields, comparison));
  findings_.noteComparison(number, fields.names, comparison);
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
