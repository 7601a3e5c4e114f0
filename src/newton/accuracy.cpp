#include "newton/accuracy.hpp"

#include "host/matrix.hpp"

namespace newtonpod
{
namespace
{

// One solve may leave an error of so many times the reduction, relative to how far a field moves in it. The promise
// allows 100 times, relative to the field's size, for all solves together.
constexpr PetscReal errorBudget = 20;
// An error that no step removes is put down to rounding up to this multiple of the budget, or up to this size.
constexpr PetscReal concededExcess = 5, concededError = 1e-6;
// A reduction below the first is hardly ever reached. One below the second is taken to mean that the test is switched
// off.
constexpr PetscReal negligibleReduction = 50 * PETSC_MACHINE_EPSILON, noReduction = PETSC_MACHINE_EPSILON / 100;
// The distance to the root is taken to be this much more than recent steps suggest, and the aim a little less again.
constexpr PetscReal caution = 3, aimCaution = 4;

// No weight follows a field that shrinks by more than this factor in one solve.
constexpr PetscReal steepestFall = 1e5;

// Errors add up along a run, and where nothing damps them they also grow with the distance travelled since. So once a
// field has travelled a few times its own size, each solve may leave less, and the sum of all stays bounded. The first
// errors grow most, so a run that is known to be long starts with less.
PetscReal shareOfRun(PetscReal laps, PetscReal steps)
{
  constexpr PetscReal freeLaps = 1.2, freeSteps = 500, smallestShare = 1e-4;
  const PetscReal length = std::max<PetscReal>({1, laps / freeLaps, steps / freeSteps});
  return std::max(smallestShare, 1 / (length * length * length));
}

bool isReadable(Mat matrix)
{
  return host::isAssembled(matrix) && !hasType(matrix, MATMFFD) && host::multiplies(matrix);
}

// The matrix whose entries tell most, or null.
Mat entriesOf(host::Snes snes)
{
  const LinearSystem system = snes.newtonSystem();
  for (Mat matrix : {system.preconditionerMatrix, system.matrix})
    if (isReadable(matrix)) return matrix;
  return nullptr;
}

// The Jacobian, unless its products cost residuals and another matrix can stand in.
Probe probeOf(Iteration &iteration)
{
  Mat matrix = iteration.snes().jacobian(), entries = entriesOf(iteration.snes());
  return {hasType(matrix, MATMFFD) && entries ? entries : matrix, iteration.work().trial, iteration.work().residual};
}

} // namespace

void Accuracy::forgetSizes()
{
  if (!scales_.known()) return;
  earlierLaps_ += scales_.laps();
  scales_ = {};
}

PetscErrorCode Accuracy::prepare(Vec model, bool weighted, PetscReal runLength)
{
  runLength_ = runLength;
  observedAt_ = -1;
  attainable_ *= 0.99;
  weighted_ = weighted;
  if (!weighted) scales_ = {};
  else PetscCall(scales_.beginSolve(model));
  if (scales_.rowsKnown()) return PETSC_SUCCESS;
  balance_.clear();
  tightening_ = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode Accuracy::learnSizes(host::Snes snes, Vec guess, Window *window)
{
  if (!weighted_) return PETSC_SUCCESS;
  if (observedAt_ < 0) PetscCall(scales_.observe(entriesOf(snes), snes.solution(), guess));
  const bool drifted = !scales_.rowsCurrent() || scales_.measurements() != weighedAt_;
  scales_.endSolve();
  if (!window || !drifted) return PETSC_SUCCESS;
  weighedAt_ = scales_.measurements();
  Reals weights;
  PetscCall(scales_.balanceUnknowns(weights));
  return window->weigh(weights);
}

PetscErrorCode Accuracy::beginSolve(Iteration &iteration, PetscReal &overlap)
{
  const host::Snes snes = iteration.snes();
  firstResidual_ = iteration.firstResidual();
  byStepLength_ =
      snes.tolerances().step > 0 && (endedByStepLength_ || iteration.target() < negligibleReduction * firstResidual_);
  if (byStepLength_) PetscCall(iteration.stepTolerance(stepTolerance_));
  if (iteration.model().jacobian.intact(snes) && isReadable(probeOf(iteration).matrix)) PetscCall(measure(iteration));
  PetscCall(balance_.beginSolve(scales_, snes.residual(), overlap));
  return setAim(iteration);
}

PetscErrorCode Accuracy::endSolve(Iteration &iteration)
{
  const host::Snes snes = iteration.snes();
  if (observedAt_ != iteration.moves() || snes.reason() < 0) observedAt_ = -1;
  endedByStepLength_ = snes.reason() == SNES_CONVERGED_SNORM_RELATIVE;
  return snes.reason() > 0 ? stepError_.record(snes, iteration.work().guess, firstResidual_) : PETSC_SUCCESS;
}

PetscErrorCode Accuracy::measure(Iteration &iteration)
{
  const Probe probe = probeOf(iteration);
  if (!scales_.known() || scales_.rowsCurrent()) return PETSC_SUCCESS;
  const bool differences = hasType(probe.matrix, MATMFFD);
  if (differences) PetscCall(iteration.model().jacobian.follow(iteration.snes()));
  PetscCall(scales_.measureRows(probe, iteration.snes().solution()));
  return differences ? iteration.reevaluate() : PETSC_SUCCESS;
}

PetscErrorCode Accuracy::setAim(Iteration &iteration)
{
  const PetscReal usersTarget = iteration.target();
  target_ = usersTarget;
  if (byStepLength_ && amplification_ > 0) target_ = std::max(target_, stepTolerance_ / (aimCaution * amplification_));
  reduction_ = (usersTarget < noReduction * firstResidual_ ? target_ : usersTarget) / firstResidual_;

  // A residual that falls by the tolerance leaves an error of that share of the guess, which may dwarf the solution.
  fall_ = scales_.fall();
  const PetscReal share =
      std::min({tightening_, std::max(attainable_, shareOfRun(earlierLaps_ + scales_.laps(), runLength_)), 2 / fall_});
  aim_ = std::min(target_, std::max(std::min(stepError_.aim(target_), share * target_), 2 * rounding()));
  const auto errors = [&](Reals &result) { return StepError::allowance(iteration.snes(), result); };
  PetscCall(balance_.update(scales_, iteration.snes().residual(), {aim_, share * reduction_, errors}));
  return iteration.remeasure();
}

std::optional<Reason> Accuracy::outOfReach() const
{
  if (endedByStepLength_ && rounding() > target_) return Reason::residualHasFloor;
  if (balance_.outOfReach() || scales_.fall() > steepestFall) return Reason::tooSmallToWeigh;
  return {};
}

PetscErrorCode Accuracy::regroup(Iteration &iteration)
{
  Mat matrix = entriesOf(iteration.snes());
  if (matrix) PetscCall(scales_.regroup(matrix, iteration.snes().solution()));
  return update(iteration, false);
}

bool Accuracy::reached(const Iteration &iteration) const
{
  return iteration.residual() < aim_ || iteration.residual() == 0;
}

PetscErrorCode Accuracy::update(Iteration &iteration, bool moved)
{
  const host::Snes snes = iteration.snes();
  if (moved && byStepLength_) PetscCall(iteration.stepTolerance(stepTolerance_));
  if (moved && weighted_) PetscCall(scales_.observe(entriesOf(snes), snes.solution(), iteration.work().guess));
  if (std::exchange(jacobians_, iteration.totals().jacobians) != iteration.totals().jacobians)
    PetscCall(scales_.matrixChanged(probeOf(iteration)));
  if (scales_.rowsCurrent() && !byStepLength_ && !(scales_.fall() > 2 * fall_)) return PETSC_SUCCESS;
  PetscCall(measure(iteration));
  return setAim(iteration);
}

PetscErrorCode Accuracy::confirm(Iteration &iteration)
{
  if (!weighted_) return PETSC_SUCCESS;
  const host::Snes snes = iteration.snes();
  bool overlooked = !scales_.rowsKnown();
  if (!overlooked) PetscCall(balance_.overlooks(snes.residual(), overlooked));
  PetscCall(scales_.observe(entriesOf(snes), snes.solution(), iteration.work().guess, &overlooked));
  observedAt_ = iteration.moves();
  if (!overlooked && !(scales_.fall() > 2 * fall_)) return PETSC_SUCCESS;
  balance_.outdate();
  if (isReadable(probeOf(iteration).matrix) || iteration.model().jacobian.matrixFree())
    PetscCall(update(iteration, false));
  return setAim(iteration);
}

void Accuracy::noteFullStep(PetscReal length, PetscReal residual)
{
  constexpr PetscReal fading = 0.8;
  if (residual > 0) amplification_ = std::max(length / residual, fading * amplification_);
}

std::optional<PetscReal> Accuracy::distanceToRoot(PetscReal residual) const
{
  if (!byStepLength_ || amplification_ == 0) return {};
  return caution * amplification_ * residual;
}

PetscErrorCode Accuracy::excessOf(Vec error, PetscReal &excess) const
{
  const PetscReal reduction = std::max(reduction_, negligibleReduction);
  excess = 0;
  if (scales_.known()) PetscCall(scales_.relativeSize(error, std::min<PetscReal>(reduction, 1e-5), excess));
  excess /= errorBudget * reduction;
  return PETSC_SUCCESS;
}

// The error is taken to be proportional to the residual. The aim falls at once, and rises by a factor of 10 at most.
void Accuracy::calibrate(PetscReal residual, PetscReal excess)
{
  constexpr PetscReal telling = 0.1, recovery = 10, tightest = 1e-6;
  const PetscReal harmless = excess > 0 ? residual / (2 * excess * target_) : 1;
  if (harmless > tightening_ || excess > telling)
    tightening_ = std::clamp<PetscReal>(std::min(harmless, recovery * tightening_), tightest, 1);
  scales_.forgetRows(); // so that the next update sets the aim
}

bool Accuracy::tolerates(PetscReal excess) const
{
  return !(excess > concededExcess && excess * errorBudget * reduction_ > concededError);
}

bool Accuracy::concedes(PetscReal residual, PetscReal excess)
{
  attainable_ = std::min<PetscReal>(1, std::max(attainable_, 2 * residual / target_));
  if (!tolerates(excess)) return false;
  if (norm().plain()) tightening_ = std::min<PetscReal>(1, std::max(tightening_, 2 * residual / target_));
  else balance_.expectRounding(residual / aim_);
  return true;
}

PetscErrorCode Accuracy::changeSinceGuess(Vec residual, PetscReal &change) const
{
  Lengths lengths;
  PetscCall(balance_.subtractFirst(residual));
  PetscCall(norm().of(residual, lengths));
  change = lengths.weighted;
  return PETSC_SUCCESS;
}

} // namespace newtonpod
