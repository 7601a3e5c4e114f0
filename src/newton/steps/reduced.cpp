// y = Q c, with the c that minimises |F - J Q c|. If that leaves too much, it is where the next rung starts.
#include "newton/step.hpp"
#include "support/backoff.hpp"

namespace newtonpod
{
namespace
{

// The goal may be missed by this factor, which at the end of a solve still leaves the residual below the tolerance.
constexpr PetscReal allowedMiss = 1.8;

class Reduced : public Step
{
public:
  void beginSolve() override
  {
    projects_ = projecting_.allows();
    first_ = true;
  }

  PetscErrorCode propose(const Situation &now, std::optional<Proposal> &proposal) override
  {
    if (!now.system) return PETSC_SUCCESS;
    Model &model = now.model;
    LinearStep &system = *now.system;
    const bool first = std::exchange(first_, false);
    if (projects_ && !now.exact && (first || !model.jacobian.matrixFree()))
      PetscCall(model.project(now.history.window, now.settings.projectionMethod()));
    else model.projection.suspend();
    PetscCall(
        model.projection.reduce(model.residual(), system.weights, system.residual, system.residualNorm, system.norm));
    if (first && model.projection.size() >= 3 && system.residualNorm > 0)
      projecting_.record(paid(model, system.residualNorm / now.iteration.residual()));

    if (now.needsKsp || system.weights.empty() || !(system.residualNorm <= allowedMiss * now.goal))
      return PETSC_SUCCESS;
    proposal = {"reduced", Proposal::Basis::subspace, system.weights};
    return model.expand(now.history.window, system.weights);
  }

  bool wantsSnapshots() const override { return projecting_.comesSoon(); }

private:
  // Weighs the Krylov iterations that the subspace saved against the work of projecting. The unit is an iteration of
  // 100 flops for each unknown. A column costs a tenth of that, or all of it where a product is a residual.
  static bool paid(const Model &model, PetscReal reduction)
  {
    constexpr PetscReal alwaysPays = 0.01, neverPays = 0.7;
    const PetscReal iteration = std::max<PetscReal>(1, model.preconditioner.iterationFlops() / 100);
    const PetscReal cost = (model.jacobian.matrixFree() ? 1 : 0.1) * model.projection.size();
    return (reduction < alwaysPays && !model.jacobian.matrixFree()) ||
           (reduction < neverPays && model.preconditioner.expectedIterations(reduction) * iteration > cost);
  }

  Backoff projecting_;
  bool projects_ = true, first_ = true;
};

const Rung rung(20, Rung::make<Reduced>);

} // namespace
} // namespace newtonpod
