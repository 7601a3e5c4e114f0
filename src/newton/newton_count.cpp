#include "newton/newton_count.hpp"

#include "host/matrix.hpp"
#include "host/pc.hpp"

namespace newtonpod
{
namespace
{

// No step is taken to leave more than this share of the residual, unless a sample has shown it.
constexpr PetscReal slowest = 0.8;
// q may be off by this factor, and by a little more with each solve since it was measured.
constexpr PetscReal doubt = 1.12, doubtPerSolve = 0.02;
// A change of the growth of the increments by this share is taken for a change of the step size.
constexpr PetscReal leastReaction = 0.04;
constexpr std::size_t keptSamples = 6;

} // namespace

PetscErrorCode NewtonCount::beginSolve(host::Snes snes, PetscReal residual)
{
  ++solves_;
  firstNorm_ = residual;
  residuals_.assign(1, 1);
  asNewton_ = true;
  PetscCall(ensureVector(snes.residual(), first_));
  return VecCopy(snes.residual(), first_);
}

void NewtonCount::noteStep(PetscReal residual, bool asNewton)
{
  asNewton_ = asNewton_ && asNewton;
  if (asNewton_) residuals_.push_back(residual / firstNorm_);
}

// With a Jacobian from the share s of the way from the guess, the linear model is off by |2 s - 1| q.
PetscErrorCode NewtonCount::measure(host::Snes snes, Vec guess, const Jacobian *jacobian, Vec step, Vec residual)
{
  const bool fresh = (!jacobian || (jacobian->age() == 0 && jacobian->point())) && host::isAssembled(snes.jacobian()) &&
                     !hasType(snes.jacobian(), MATMFFD) && host::multiplies(snes.jacobian());
  PetscCall(VecWAXPY(step, -1, guess, snes.solution()));
  if (fresh) PetscCall(MatMult(snes.jacobian(), step, residual));
  ConstEntries x, move, from, image, first, last;
  PetscCall(x.borrow(snes.solution()));
  PetscCall(move.borrow(step));
  PetscCall(from.borrow(fresh && jacobian ? jacobian->point() : snes.solution()));
  PetscCall(image.borrow(residual));
  PetscCall(first.borrow(first_));
  PetscCall(last.borrow(snes.residual()));
  std::array<PetscReal, 4> sums = sumsOver<4>(x.size(), [&](PetscInt i) {
    return std::array<PetscReal, 4>{squareOf(move[i]), squareOf(x[i]),
                                    PetscRealPart((x[i] - from[i]) * PetscConj(move[i])),
                                    fresh ? squareOf(first[i] + image[i] - last[i]) : 0};
  });
  PetscCall(combineOverRanks(commOf(guess), MPIU_SUM, sums.data(), sums.size()));

  length_ = PetscSqrtReal(sums[0]);
  if (!(length_ > 0 && firstNorm_ > 0)) return PETSC_SUCCESS;
  jump_ = lengths_[0] * lengths_[1] > 0
              ? PetscAbsReal(PetscLogReal(length_ / lengths_[0] * (lengths_[1] / lengths_[0])))
              : 0;
  reacts_ = reacts_ || (countChanged() && jump_ > leastReaction);
  const PetscReal lever = PetscAbsReal(1 - 2 * sums[2] / sums[0]);
  if (fresh && lever > 0.3) curvature_ = PetscSqrtReal(sums[3]) / (lever * firstNorm_ * length_);
  else if (residuals_.size() > 1) curvature_ = residuals_[1] / length_;
  if ((fresh && lever > 0.3) || residuals_.size() > 1) measuredIn_ = solves_;

  const host::Tolerances tolerances = snes.tolerances();
  conditions_.nonlinearity = curvature_ * length_;
  conditions_.target = std::max(tolerances.relative, tolerances.absolute / firstNorm_);
  conditions_.shortStep = tolerances.step * PetscSqrtReal(sums[1]) / length_;
  conditions_.linear = 0;
  if (host::solvesDirectly(snes.ksp())) return PETSC_SUCCESS;
  PetscCall(KSPGetTolerances(snes.ksp(), &conditions_.linear, nullptr, nullptr, nullptr));
  if (snes.newtonSystem().adaptsTolerance) conditions_.linear = 0.1; // the samples tell how far it falls
  return PETSC_SUCCESS;
}

// Far below the tolerance a factor decides nothing, and q is noise.
PetscInt NewtonCount::countFor(const Conditions &now, const Sample *sample)
{
  constexpr PetscInt endless = 1000;
  const PetscReal least = std::max({now.linear, now.target / 100, PETSC_MACHINE_EPSILON});
  const Reals none;
  const Reals &seen = sample ? sample->factors : none;
  PetscReal ours = std::min(now.nonlinearity, slowest), power = 2, residual = 1;
  PetscReal theirs = sample ? std::min(sample->conditions.nonlinearity, slowest) : 0;
  for (PetscInt count = 1; count < endless; ++count) {
    const auto step = static_cast<std::size_t>(count - 1);
    PetscReal factor = least + ours;
    if (step < seen.size()) factor *= seen[step] / (least + theirs);
    else if (!seen.empty()) factor = std::min(least, seen.back()) + ours;
    factor = std::min(factor, std::max(slowest, step < seen.size() ? seen[step] : 0));
    if (residual < now.shortStep || (residual *= factor) < now.target) return count;

    // The sample's step with the same number tells the power, unless the linear solver set its factor.
    if (step + 1 < seen.size() && seen[step + 1] > 10 * least && seen[step] < slowest)
      power = std::clamp<PetscReal>(PetscLogReal(seen[step + 1]) / PetscLogReal(seen[step]), 1, 2);
    ours = PetscPowReal(factor, power);
    if (step < seen.size()) theirs = PetscPowReal(seen[step], power);
  }
  return endless;
}

PetscReal NewtonCount::distanceTo(const Sample &sample) const
{
  const PetscReal least = conditions_.linear + conditions_.target + PETSC_MACHINE_EPSILON;
  const PetscReal ratio = (least + sample.conditions.nonlinearity) / (least + conditions_.nonlinearity);
  return PetscAbsReal(PetscLogReal(ratio)) + doubtPerSolve * static_cast<PetscReal>(solves_ - sample.solve);
}

const NewtonCount::Sample *NewtonCount::nearestSample() const
{
  const auto nearest = std::min_element(samples_.begin(), samples_.end(), [&](const Sample &a, const Sample &b) {
    return distanceTo(a) < distanceTo(b);
  });
  return nearest == samples_.end() ? nullptr : &*nearest;
}

NewtonCount::Estimate NewtonCount::estimate() const
{
  if (asNewton_) return {static_cast<PetscInt>(residuals_.size()) - 1};
  const Sample *sample = nearestSample();
  const auto countAt = [&](PetscReal harder, PetscReal deeper) {
    Conditions changed = conditions_;
    changed.nonlinearity *= harder;
    changed.target /= deeper;
    changed.shortStep /= deeper;
    return std::max<PetscInt>(1, countFor(changed, sample) + (sample ? sample->surplus : 0));
  };
  // Far from any sample q says less. And only newtonls itself shows what its linear solver and its test make of it.
  const PetscReal far = sample ? std::min<PetscReal>(distanceTo(*sample), 3) : 3;
  const PetscReal spread = doubt * (1 + far / 10) + doubtPerSolve * static_cast<PetscReal>(solves_ - measuredIn_);
  const PetscReal depth = sample && sample->byNewton ? 1 : 3;
  const PetscInt least = countAt(1 / spread, 1 / depth), most = countAt(spread, depth);
  const bool marginal = least != most || conditions_.nonlinearity > slowest;
  // At the start a reaction of the host cannot be seen, so there the count changes only if it must.
  const bool stays = solves_ > 1 && solves_ <= startUp && least <= counts_[0] && counts_[0] <= most;
  const PetscInt count = stays ? counts_[0] : countAt(1, 1);
  return {count, marginal, count != counts_[0], solves_ > startUp && least < lowest_};
}

void NewtonCount::endSolve(PetscInt iterations, PetscReal floor, bool byNewton)
{
  if (solves_ > startUp && !countChanged()) calmness_ += jump_ < 3 * leastReaction ? 2 : -1;
  lengths_ = {length_, lengths_[0]};
  counts_ = {iterations, counts_[0]};
  lowest_ = std::min(lowest_, iterations);
  if (!asNewton_ || residuals_.size() < 2) return;

  Sample sample{conditions_, {}, 0, solves_, byNewton};
  // The first solve often starts from rest, where q is off in a way that later solves do not share.
  if (solves_ == 1 && residuals_[1] > 10 * conditions_.linear) sample.conditions.nonlinearity = residuals_[1];
  PetscReal last = sample.conditions.nonlinearity;
  for (std::size_t k = 1; k < residuals_.size(); ++k) {
    const PetscReal expected = conditions_.linear + (k == 1 ? last : last * last) + PETSC_MACHINE_EPSILON;
    last = std::clamp<PetscReal>(residuals_[k] / residuals_[k - 1], PETSC_MACHINE_EPSILON, 1);
    if (!(residuals_[k] * firstNorm_ > floor) && last > 3 * expected) last = expected;
    sample.factors.push_back(last);
  }
  sample.surplus = iterations - countFor(sample.conditions, &sample);
  samples_.push_front(std::move(sample));
  if (samples_.size() > keptSamples) samples_.pop_back();
}

} // namespace newtonpod
