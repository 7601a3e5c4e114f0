// The first move of a solve: the increment that earlier solves suggest (history.hpp).
#include "newton/step.hpp"
#include "support/backoff.hpp"

namespace newtonpod
{
namespace
{

// The residual of a good prediction can exceed that of the guess, when the system is stiff.
constexpr PetscReal excursion = 100;
// A solve with this many residuals and Jacobians may have suffered from a prediction that left this share of the
// residual.
constexpr PetscInt doubtfulCost = 7;
constexpr PetscReal doubtfulShare = 0.003;

class Prediction : public Step
{
public:
  void beginSolve() override { offered_ = experiment_ = false; }

  PetscErrorCode propose(const Situation &now, std::optional<Proposal> &proposal) override
  {
    if (now.system) return PETSC_SUCCESS;
    Coefficients weights;
    PetscCall(now.history.predict(now.iteration.firstResidual(), now.aim, weights));
    for (PetscScalar &weight : weights) weight = -weight;
    const PetscReal length = normOf(weights);
    if (!(length > 0 && length <= now.iteration.longestStep()) || !tries()) return PETSC_SUCCESS;
    proposal = {"predict", Proposal::Basis::history, weights, excursion};
    return now.model.expand(now.history.window, weights);
  }

  void learn(const Outcome &outcome) override { left_ = outcome.accepted ? outcome.after / outcome.before : excursion; }

  void endSolve(const SolveSummary &solve) override
  {
    const PetscInt callbacks = solve.converged ? solve.callbacks : PETSC_MAX_INT;
    if (offered_) predicting_.record(!solve.firstMoveUndone);
    if (experiment_) {
      const bool cheaper = callbacks < habitsCost_;
      experimenting_.record(cheaper);
      if (cheaper) habit_ = !habit_;
    }
    habitsCost_ = offered_ && !experiment_ ? callbacks : 0;
  }

  bool wantsSnapshots() const override
  {
    return (offered_ || predicting_.wait() > 0) && (habit_ || experimenting_.comesSoon());
  }

private:
  bool tries()
  {
    if (!predicting_.allows()) return false;
    const bool inDoubt = !habit_ || (habitsCost_ >= doubtfulCost && left_ > doubtfulShare);
    offered_ = true;
    experiment_ = habitsCost_ > 0 && inDoubt && experimenting_.allows();
    return habit_ != experiment_;
  }

  // Now and then a solve does the opposite of the habit, and the cheaper way becomes the habit.
  Backoff experimenting_;
  Backoff predicting_;      // fails when a prediction has to be undone
  PetscInt habitsCost_ = 0; // of the last solve, if that followed the habit
  PetscReal left_ = 1;
  bool habit_ = true, offered_ = false, experiment_ = false;
};

const Rung rung(10, Rung::make<Prediction>);

} // namespace
} // namespace newtonpod
