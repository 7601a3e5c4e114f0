#include "scale/sizes.hpp"

namespace newtonpod
{
namespace
{

// What is left of a movement one solve later.
constexpr PetscReal fading = 0.8;

bool isNegative(PetscScalar value)
{
  return PetscRealPart(value) < 0 || PetscImaginaryPart(value) != 0;
}

void raise(PetscReal &largest, PetscReal value)
{
  if (value > largest) largest = value;
}

} // namespace

// A new group inherits from those that its members come from, but is never taken to be larger than it is.
PetscErrorCode Sizes::regroup(Mat matrix, Vec model)
{
  ConstEntries x;
  std::vector<PetscInt> before(earlier_.empty() ? 0 : shares_.size());
  for (std::size_t i = 0; i < before.size(); ++i) before[i] = groups_.of(static_cast<PetscInt>(i));
  PetscCall(groups_.find(matrix, model));
  PetscCall(x.borrow(model));
  Reals movement(groups_.count()), values = movement, laps = movement, negative = movement;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const auto unknown = static_cast<PetscInt>(i);
    const PetscInt group = groups_.of(unknown);
    const Record &old = earlier_[before[i]];
    raise(movement[group], old.movement);
    raise(values[group], PetscAbsScalar(x[unknown]));
    raise(laps[group], old.laps);
    raise(negative[group], old.negative);
  }
  PetscCall(groups_.shareLargest({&movement, &values, &laps, &negative}));
  earlier_.assign(groups_.count(), {});
  for (std::size_t group = 0; group < earlier_.size(); ++group) {
    const PetscReal size = values[group];
    earlier_[group] = {std::min(movement[group], 2 * size), size, laps[group], size, 1, negative[group] > 0};
  }
  now_ = next_ = earlier_;
  shares_.assign(x.size(), 0);
  comesApart_ = false;
  return PETSC_SUCCESS;
}

PetscErrorCode Sizes::observe(Vec x, Vec guess, const std::vector<bool> &pinned)
{
  ConstEntries end, start;
  PetscCall(end.borrow(x));
  if (guess) PetscCall(start.borrow(guess));
  Reals moved(groups_.count()), values = moved, guessed = moved, negative = moved; // the last is 1 in x, 2 in the guess
  for (PetscInt i = 0; i < end.size(); ++i) {
    if (pinned[i]) continue;
    const PetscInt group = groups_.of(i);
    const PetscScalar before = guess ? start[i] : 0;
    raise(moved[group], PetscAbsScalar(end[i] - before));
    raise(values[group], PetscAbsScalar(end[i]));
    raise(guessed[group], PetscAbsScalar(before));
    raise(negative[group], isNegative(before) ? 2 : isNegative(end[i]));
  }
  PetscCall(groups_.shareLargest({&moved, &values, &guessed, &negative}));

  for (std::size_t group = 0; group < groups_.count(); ++group) {
    const Record &old = earlier_[group];
    Record &now = now_[group], &next = next_[group];
    now.movement = std::max(old.movement, moved[group]);
    now.magnitude = std::max(values[group], guessed[group]);
    now.peak = std::max(old.peak, now.magnitude);
    now.negative = old.negative || negative[group] > 1;
    // What starts from zero in every solve is a change already, or owes nothing to the last solve. A positive group is
    // judged by its size at the time, so the errors of a decay add up too.
    const PetscReal travel = guessed[group] > 0 ? moved[group] : PetscAbsReal(values[group] - old.magnitude);
    const PetscReal size = now.negative || guessed[group] == 0 ? now.peak : now.magnitude;
    if (size > 0) now.laps = old.laps * (old.peak / now.peak) + travel / size;
    now.fall = negative[group] == 0 && !old.negative && values[group] > 0 ? guessed[group] / values[group] : 1;

    next = now;
    next.negative = old.negative || negative[group] > 0;
    next.crossing = false;
    // A field may decay faster than its movement fades. One that changes sign may only be passing through zero.
    if (!next.negative) next.magnitude = values[group];
    next.movement = std::min(fading * now.movement, next.magnitude > 0 ? 2 * next.magnitude : PETSC_MAX_REAL);
  }
  compareShares(end, values, pinned);
  return PETSC_SUCCESS;
}

// Where signs change, some members are always near zero. There it takes a good part of them.
void Sizes::compareShares(const ConstEntries &x, const Reals &values, const std::vector<bool> &pinned)
{
  constexpr float collapse = 100, goodPart = 0.1;
  float fallen = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (pinned[i]) continue;
    const PetscInt group = groups_.of(i);
    const float share = values[group] > 0 ? static_cast<float>(PetscAbsScalar(x[i]) / values[group]) : shares_[i];
    if (collapse * share < shares_[i]) fallen += next_[group].negative ? 1 / (goodPart * x.size()) : 1;
    shares_[i] = std::max(shares_[i], share);
  }
  comesApart_ = fallen >= 1;
}

void Sizes::endSolve()
{
  now_ = earlier_ = next_;
}

PetscErrorCode Sizes::findCrossings(const ConstEntries &x, const Entries &y)
{
  // A step may be off by this share of its length.
  constexpr PetscReal doubt = 0.3;
  Reals length(groups_.count()), depth = length;
  for (PetscInt i = 0; i < x.size(); ++i) {
    raise(length[groups_.of(i)], PetscAbsScalar(y[i]));
    raise(depth[groups_.of(i)], PetscRealPart(y[i] - x[i]));
  }
  PetscCall(groups_.shareLargest({&length, &depth}));
  for (std::size_t group = 0; group < now_.size(); ++group) now_[group].crossing = depth[group] > doubt * length[group];
  return PETSC_SUCCESS;
}

// The value is mirrored, so that it stays positive, but does not rise above its guess.
PetscErrorCode Sizes::keepSigns(Vec x, Vec guess, bool full, Vec y, bool &changed)
{
  ConstEntries now, start;
  Entries step;
  PetscCall(now.borrow(x));
  PetscCall(start.borrow(guess));
  PetscCall(step.borrow(y));
  if (full) PetscCall(findCrossings(now, step));
  for (PetscInt i = 0; i < now.size(); ++i) {
    const PetscReal value = PetscRealPart(now[i]), depth = PetscRealPart(step[i]) - value;
    if (!(depth > 0) || of(i).negative || of(i).crossing || PetscRealPart(start[i]) < 0) continue;
    const PetscReal kept = std::min(depth, PetscRealPart(start[i]));
    const PetscScalar imaginary = step[i] - PetscRealPart(step[i]);
    step[i] = value - std::max(kept, 4 * PETSC_MACHINE_EPSILON * PetscAbsReal(value)) + imaginary;
    changed = true;
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod
