#include "newton/history.hpp"

#include "support/package.hpp"

namespace newtonpod
{
namespace
{

// The residual of the guess may differ from the last one by this factor.
constexpr PetscReal largestJump = 5;

bool controlsError(TS ts)
{
  return hasAnyType(valueOf(TSGetAdapt, ts), {TSADAPTBASIC, TSADAPTDSP, TSADAPTGLEE, TSADAPTCFL});
}

} // namespace

PetscErrorCode formIncrement(Vec solution, Vec guess)
{
  constexpr PetscReal lastDigits = 2000 * PETSC_MACHINE_EPSILON; // rounding errors take a random walk over a long run
  ConstEntries x;
  Entries increment;
  PetscCall(x.borrow(solution));
  PetscCall(increment.borrow(guess));
  for (PetscInt i = 0; i < x.size(); ++i) {
    const PetscScalar change = x[i] - increment[i];
    increment[i] = PetscAbsScalar(change) <= lastDigits * PetscAbsScalar(x[i]) ? 0 : change;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode History::prepare(Vec model, const Settings &settings)
{
  PetscInt size = 0;
  const std::size_t epoch = window.epoch();
  PetscCall(VecGetSize(model, &size));
  PetscCall(window.prepare(model, settings.windowLength(size)));
  window.setCutoff(settings.cutoff);
  window.setTruncation(!settings.paper());
  if (window.epoch() != epoch) clear();
  return PETSC_SUCCESS;
}

void History::clear()
{
  window.clear();
  moments_.clear();
  solves_ = 0;
}

PetscErrorCode History::lookAhead(TS ts)
{
  std::pair<PetscReal, PetscInt> end;
  PetscInt step = 0;
  PetscCall(TSGetMaxTime(ts, &end.first));
  PetscCall(TSGetMaxSteps(ts, &end.second));
  PetscCall(TSGetStepNumber(ts, &step));
  if (!end_) end_ = end;
  // A host that has gone past its end once may do so again.
  const PetscReal left = std::min<PetscReal>(end.second - step, (end.first - now_.start) / now_.length);
  if (end != *end_ || !(left > 0)) end_ = {0, -1};
  stepsLeft_ = end == *end_ ? left : PETSC_MAX_REAL;
  // A TS that is given no end has limits beyond any run.
  runLength_ = stepsLeft_ < PETSC_MAX_INT / 4 && !controlsError(ts) ? step + stepsLeft_ : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode History::beginSolve(TS ts)
{
  const Moment last = now_;
  now_ = {last.start + 1, 1, 0, 0};
  if (ts) {
    PetscCall(TSGetTime(ts, &now_.start));
    PetscCall(TSGetTimeStep(ts, &now_.length));
    PetscCall(lookAhead(ts));
  }
  stepSizeChanged_ = PetscAbsReal(now_.length - last.length) > 1e-3 * PetscAbsReal(last.length);
  hostChangedStep_ =
      ts && stepSizeChanged_ && solves_ > 2 && now_.start != last.start && stepsLeft_ > 3 && !controlsError(ts);
  if (now_.start == last.start && now_.length == last.length) now_.stage = last.stage + 1;
  // TS does not tell its SNES when it throws a step away. Time has then not moved past that step's start.
  if (now_.stage == 0)
    for (Moment &moment : moments_)
      if ((now_.start - moment.start) * now_.length <= 0) moment.stage = -1;
  if (std::exchange(spoilt_, false)) {
    window.clear();
    moments_.clear();
  }
  ++solves_;
  return PETSC_SUCCESS;
}

void History::stamp(const Moment &moment)
{
  moments_.push_front(moment);
  moments_.resize(window.snapshots());
}

PetscErrorCode History::addDirection(Vec direction)
{
  bool added = false;
  PetscCall(window.add(direction, &added));
  if (added) stamp({});
  return PETSC_SUCCESS;
}

PetscErrorCode History::addIncrement(Vec increment, PetscReal firstResidual)
{
  bool added = false;
  PetscCall(window.add(increment, &added));
  if (added) stamp({now_.start, now_.length, now_.stage, firstResidual});
  return PETSC_SUCCESS;
}

void History::addIncrement(Coefficients increment, PetscReal firstResidual)
{
  window.add(std::move(increment));
  stamp({now_.start, now_.length, now_.stage, firstResidual});
}

void History::noteLoad(PetscReal overlap)
{
  constexpr PetscReal least = 1e-3;
  if (PetscAbsReal(overlap) < least) overlap = least;
  for (Moment &moment : moments_) moment.load /= overlap;
}

// The residual of the guess shows how far the load has moved. If that is less than the forecast expects, by more than
// it was off the last time, the prediction would overshoot. The result is the share of it that is supported.
PetscReal History::supportedShare(Load expected, PetscReal lastLoad) const
{
  constexpr PetscReal leastDoubt = 0.01, caution = 3;
  const PetscReal doubt = std::max(leastDoubt * PetscAbsReal(lastLoad), caution * expected.error);
  if (expected.value < 0 && lastLoad < 0) return 0; // it has turned back
  if (!(PetscAbsReal(expected.value - 1) > doubt) || stepSizeChanged_) return 1;
  return expected.value > 0 ? std::min<PetscReal>(1, 1 / expected.value) : 0;
}

PetscErrorCode History::predict(PetscReal firstResidual, PetscReal tolerance, Coefficients &increment) const
{
  const LoggedEvent event(events.predict);
  std::vector<Sample> samples;
  increment.clear();
  for (PetscInt age = 0; age < lengthOf(moments_); ++age) {
    const Moment &moment = moments_[age];
    if (moment.stage != now_.stage) continue;
    const PetscReal jump = firstResidual / moment.firstResidual;
    if (samples.empty() && (jump > largestJump || largestJump * jump < 1)) return PETSC_SUCCESS;
    samples.push_back({moment.middle(), {}, moment.load});
    addScaled(samples.back().rate, 1 / moment.length, window.snapshot(age));
  }
  if (samples.empty()) return PETSC_SUCCESS;
  Coefficients rate;
  PetscCall(
      forecastRate(samples, now_.middle(), std::max(tolerance / (3 * firstResidual), PETSC_MACHINE_EPSILON), rate));
  addScaled(increment, supportedShare(forecastLoad(samples, now_.middle()), samples[0].load) * now_.length, rate);
  return PETSC_SUCCESS;
}

} // namespace newtonpod
