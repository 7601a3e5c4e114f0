#include "newton/history.hpp"

#include "support/package.hpp"

namespace newtonpod
{
namespace
{

constexpr PetscInt mostPoints = 6;
// A prediction must have been off by less than this share of the last increment.
constexpr PetscReal largestError = 0.7;
// The residual of the guess may differ from the last one by this factor.
constexpr PetscReal largestJump = 5;

} // namespace

PetscErrorCode formIncrement(Vec solution, Vec guess)
{
  constexpr PetscReal lastDigits = 30 * PETSC_MACHINE_EPSILON;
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
  if (now_.start == last.start && now_.length == last.length) now_.stage = last.stage + 1;
  // TS does not tell its SNES when it throws a step away. Time has then not moved past that step's start.
  if (now_.stage == 0)
    for (Moment &moment : moments_)
      if ((now_.start - moment.start) * now_.length <= 0) moment.stage = -1;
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

// What is known of a step belongs to its middle.
Reals History::lagrangeWeights(const PetscInt *ages, PetscInt count, const Moment &to) const
{
  const auto middle = [this](PetscInt age) { return moments_[age].start + moments_[age].length / 2; };
  Reals weights(count, 1);
  for (PetscInt i = 0; i < count; ++i)
    for (PetscInt j = 0; j < count; ++j)
      if (j != i) weights[i] *= (to.start + to.length / 2 - middle(ages[j])) / (middle(ages[i]) - middle(ages[j]));
  return weights;
}

// Extrapolates the rates, increment over step size.
Coefficients History::extrapolate(const PetscInt *ages, PetscInt count, const Moment &to) const
{
  const Reals weights = lagrangeWeights(ages, count, to);
  Coefficients increment;
  for (PetscInt i = 0; i < count; ++i)
    addScaled(increment, weights[i] * to.length / moments_[ages[i]].length, window.snapshot(ages[i]));
  return increment;
}

// The residual of the guess shows how far the load has moved. If that is less than the same extrapolation expects, by
// more than it was off the last time, the prediction would overshoot. The result is the share of it that is supported.
PetscReal History::supportedShare(const PetscInt *ages, PetscInt count) const
{
  constexpr PetscReal leastDoubt = 0.01, caution = 3;
  const auto expectedLoad = [&](const PetscInt *from, const Moment &to) {
    const Reals weights = lagrangeWeights(from, count, to);
    PetscReal load = 0;
    for (PetscInt i = 0; i < count; ++i) load += weights[i] * moments_[from[i]].load;
    return load;
  };
  const Moment &newest = moments_[ages[0]];
  const PetscReal expected = expectedLoad(ages, now_);
  const PetscReal doubt = std::max(leastDoubt * PetscAbsReal(newest.load),
                                   caution * PetscAbsReal(expectedLoad(ages + 1, newest) - newest.load));
  if (expected < 0 && newest.load < 0) return 0; // it has turned back
  if (!(PetscAbsReal(expected - 1) > doubt) || stepSizeChanged_) return 1;
  return expected > 0 ? std::min<PetscReal>(1, 1 / expected) : 0;
}

Coefficients History::predict(PetscReal firstResidual) const
{
  const LoggedEvent event(events.predict);
  std::vector<PetscInt> ages;
  for (PetscInt age = 0; age < lengthOf(moments_) && lengthOf(ages) <= mostPoints; ++age)
    if (moments_[age].stage == now_.stage) ages.push_back(age);
  if (ages.size() < 2) return {};
  const Moment &newest = moments_[ages.front()];
  if (firstResidual > largestJump * newest.firstResidual || newest.firstResidual > largestJump * firstResidual)
    return {};

  // Use as many points as would have predicted the newest increment best.
  const Coefficients &known = window.snapshot(ages.front());
  PetscReal smallest = largestError * normOf(known);
  PetscInt best = 0;
  for (PetscInt points = 1; points < lengthOf(ages); ++points) {
    Coefficients error = extrapolate(ages.data() + 1, points, newest);
    addScaled(error, -1, known);
    if (!(normOf(error) < smallest)) continue;
    smallest = normOf(error);
    best = points;
  }
  Coefficients increment;
  const PetscReal share = best ? supportedShare(ages.data(), best) : 0;
  if (share > 0) addScaled(increment, share, extrapolate(ages.data(), best, now_));
  return increment;
}

} // namespace newtonpod
