// Algorithm 2 of T. K. S. Ritschel, A Newton-like Method based on Model Reduction Techniques for Implicit Numerical
// Methods. Each step is one SNES iteration. Algorithm 1, the loop over time steps, is in snes/type.cpp.
//
// As printed, the method can diverge: a Galerkin step may raise the residual, and the steps then never become short
// enough to bring on a full one. The rescue notices that, and goes on with Newton's method from the best point.
#include "newton/algorithms.hpp"

namespace newtonpod
{
namespace
{

// Remembers the best iterate, and tells when the iteration has stopped improving on it.
class Watch
{
public:
  explicit Watch(Vec best) : best_(best) {}

  PetscErrorCode observe(const Iteration &iteration)
  {
    idleSteps_ = iteration.residual() < 0.9 * smallest_ ? 0 : idleSteps_ + 1;
    if (!(iteration.residual() < smallest_)) return PETSC_SUCCESS;
    smallest_ = iteration.residual();
    return VecCopy(iteration.snes().solution(), best_);
  }
  bool stalled() const { return idleSteps_ >= 6; }
  Vec best() const { return best_; }

private:
  Vec best_;
  PetscReal smallest_ = PETSC_MAX_REAL;
  PetscInt idleSteps_ = 0;
};

// The paper's tau. A step below the step tolerance is short too, or a solve that only that can end would never end.
PetscErrorCode switchTolerance(const Settings &settings, const Iteration &iteration, PetscReal &tau)
{
  PetscCall(iteration.stepTolerance(tau));
  tau = settings.switchTolerance == PETSC_DECIDE ? std::max(tau, iteration.target()) : settings.switchTolerance;
  return PETSC_SUCCESS;
}

// `accepted` is false if the step led out of the domain, or so far that the SNES would call it divergence.
PetscErrorCode reducedStep(Iteration &iteration, const Settings &settings, Window &window, bool &wasShort,
                           bool &accepted)
{
  const host::Snes snes = iteration.snes();
  Model &model = iteration.model();
  const Jacobian &jacobian = model.jacobian;
  accepted = wasShort = true;
  PetscCall(iteration.open());
  const bool keep = settings.reusesJacobian() && jacobian.age() == 0 && jacobian.intact(snes) && !jacobian.lag.chosen &&
                    !jacobian.matrixFree();
  if (!keep) PetscCall(iteration.updateJacobian());
  if (iteration.ended()) return PETSC_SUCCESS;

  Coefficients weights;
  PetscCall(model.project(window, settings.projectionMethod()));
  PetscCall(model.projection.solve(snes.residual(), weights));
  PetscReal length = 0;
  PetscCall(model.expand(window, weights));
  PetscCall(model.removeNullSpace());
  PetscCall(VecNorm(iteration.work().step, NORM_2, &length)); // the weights may be long in the null space
  if (length == 0 || length > iteration.longestStep()) return PETSC_SUCCESS;

  PetscReal tau = 0;
  const PetscReal divergence = snes.tolerances().divergence;
  const bool limited = settings.rescue && divergence > 0;
  PetscCall(iteration.tryStep(limited ? divergence * iteration.firstResidual() : PETSC_MAX_REAL, accepted));
  ++iteration.totals().reduced_steps;
  PetscCall(iteration.show("reduced", model.projection.size(), accepted));
  PetscCall(switchTolerance(settings, iteration, tau));
  if (accepted) PetscCall(iteration.report());
  wasShort = length < tau || iteration.deemedShort();
  return PETSC_SUCCESS;
}

PetscErrorCode rescue(Iteration &iteration, Vec best)
{
  iteration.mode().giveUp(Reason::stalled);
  ++iteration.totals().rescues;
  PetscCall(iteration.moveTo(best));
  PetscCall(iteration.show("rescue", 0));
  while (!iteration.ended()) PetscCall(iteration.newtonStep());
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode solveAsInPaper(Iteration &iteration, const Settings &settings, Window &window)
{
  OwnedVec best;
  PetscCall(ensureVector(iteration.snes().solution(), best));
  Watch watch(best);
  iteration.increment.reset(); // it is not kept up here
  bool lastWasShort = false, accepted = true;
  while (!iteration.ended()) {
    if (settings.rescue) {
      PetscCall(watch.observe(iteration));
      if (watch.stalled() || !accepted) return rescue(iteration, watch.best());
    }
    if (!accepted) {
      iteration.end(host::notFinite);
    } else if (lastWasShort) {
      PetscCall(iteration.newtonStep());
      lastWasShort = false;
    } else {
      PetscCall(reducedStep(iteration, settings, window, lastWasShort, accepted));
    }
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod
