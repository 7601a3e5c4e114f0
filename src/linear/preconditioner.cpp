#include "linear/preconditioner.hpp"

#include "host/pc.hpp"

#include <algorithm>
#include <cmath>

namespace newtonpod
{
namespace
{

// Extra iterations that have levelled off never exceed their average, though a new build might end them for good.
constexpr PetscReal mostExtraBuilds = 4;

} // namespace

void Preconditioner::reset()
{
  Preconditioner next;
  next.lag = lag;
  next.aids = std::move(aids);
  next.aids.reset();
  *this = std::move(next);
}

void Preconditioner::beginSolve(PetscReal stepsLeft)
{
  steps_ += stepsLeft != stepsLeft_ || stepsLeft == PETSC_MAX_REAL;
  stepsLeft_ = stepsLeft;
}

void Preconditioner::moved(PetscReal distance)
{
  drift_ += distance;
  if (drift_ < reach_ || expiry_) return;
  expiry_ = "the iterate has moved nearly as far as when an old one failed";
  reach_ *= 1.05; // the hard stretch may be over
}

void Preconditioner::renewed()
{
  expiry_ = nullptr;
  lag.due = false;
  extraSum_ = extraLately_ = drift_ = steps_ = 0;
  solves_ = 0;
}

void Preconditioner::failed()
{
  expiry_ = "a solve gave up on it";
  if (drift_ > 0) reach_ = drift_ / 2;
}

// A matrix-free operator follows the iterate, while the preconditioner's matrix looks unchanged.
bool Preconditioner::fresh(const LinearSystem &system) const
{
  return host::preconditionerIsFresh(system) && !(isMatrixFree(system) && drift_ + steps_ > 0);
}

PetscErrorCode Preconditioner::reasonToBuild(const LinearSystem &system, const char *&reason) const
{
  bool fits = true;
  if (!host::hasPreconditioner(system.ksp)) reason = "there is none";
  else if (lag.chosen) reason = lag.due ? "the user's lag has come up" : nullptr;
  else reason = expiry_;
  if (!reason && !lag.chosen) PetscCall(host::preconditionerFitsPattern(system, fits));
  if (!fits) reason = "the matrix has a new nonzero pattern";
  return PETSC_SUCCESS;
}

PetscErrorCode Preconditioner::due(const LinearSystem &system, bool &result) const
{
  const char *reason = nullptr;
  PetscCall(reasonToBuild(system, reason));
  result = reason != nullptr;
  return PETSC_SUCCESS;
}

PetscErrorCode Preconditioner::setUp(const LinearSystem &system, bool rebuild, bool &built)
{
  KSP ksp = system.ksp;
  const char *reason = nullptr;
  PetscCall(reasonToBuild(system, reason));
  PetscCall(KSPSetOperators(ksp, system.matrix, system.preconditionerMatrix));
  built = (rebuild || !host::hasPreconditioner(ksp)) && !host::preconditionerIsFresh(system);
  PetscCall(KSPSetReusePreconditioner(ksp, rebuild ? PETSC_FALSE : PETSC_TRUE));
  if (rebuild) renewed();
  if (!built) return PETSC_SUCCESS;
  PetscCall(PetscInfo(valueOf(KSPGetPC, ksp), "The preconditioner is built, since %s\n",
                      reason ? reason : "the step asks for a new one"));
  buildFlops_ = 0;
  return countFlops(buildFlops_, [&] { return host::buildPreconditioner(system); });
}

PetscErrorCode Preconditioner::measure(const LinearSystem &system)
{
  if (cost_.known()) return PETSC_SUCCESS;
  PC pc = valueOf(KSPGetPC, system.ksp);
  PetscCall(measureCost(system, pc, buildFlops_, cost_));
  return PetscInfo(pc, "A preconditioner build is taken to cost %g iterations\n", static_cast<double>(buildCost()));
}

PetscReal Preconditioner::buildCost() const
{
  if (!cost_.known()) return 0;
  const Cost cost = aids.added(cost_);
  return static_cast<PetscReal>(std::max(1.0, (cost.build + cost.jacobian) / cost.iteration()));
}

PetscReal Preconditioner::iterationFlops() const
{
  return cost_.known() && cost_.jacobian == 0 ? static_cast<PetscReal>(cost_.iteration() / cost_.unknowns) : 0;
}

PetscReal Preconditioner::expectedIterations(PetscReal reduction) const
{
  return std::max<PetscReal>(1, iterationsPerDigit_ * digitsOf(reduction));
}

PetscReal Preconditioner::unaidedIterations(PetscReal reduction) const
{
  const PetscReal rate = unaidedPerDigit_ > 0 ? unaidedPerDigit_ : (aids.active() ? 4 : 1) * iterationsPerDigit_;
  return std::max<PetscReal>(1, rate * digitsOf(reduction));
}

PetscInt Preconditioner::patience(const LinearSystem &system, PetscReal reduction) const
{
  if (lag.chosen || fresh(system) || aids.selection() != selection_) return PETSC_MAX_INT;
  return static_cast<PetscInt>(2 * expectedIterations(reduction) + buildCost() + 2);
}

void Preconditioner::record(const LinearSystem &system, PetscInt iterations, PetscReal reduction)
{
  if (std::exchange(selection_, aids.selection()) != aids.selection() || fresh(system)) {
    iterationsPerDigit_ = iterations / digitsOf(reduction);
    if (!aids.active()) unaidedPerDigit_ = iterationsPerDigit_;
    return;
  }
  const PetscReal extra = std::max<PetscReal>(0, iterations - expectedIterations(reduction));
  extraSum_ += extra;
  const PetscInt span = 1 + ++solves_ / 4;
  extraLately_ += (extra - extraLately_) / span;
  if (extraLately_ * (solves_ + 1) > buildCost() + extraSum_ || extraSum_ > mostExtraBuilds * buildCost())
    expiry_ = "its extra iterations cost more than a new one";
}

} // namespace newtonpod
