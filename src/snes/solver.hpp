// A SNES of type newtonpod. It has the settings and the totals, and borrows what is known of its problem.
#pragma once

#include "host/snes_type.hpp"
#include "newton/algorithms.hpp"
#include "newton/handover.hpp"
#include "snes/verify/verifier.hpp"

namespace newtonpod::snes
{

PetscErrorCode create(SNES snes);

class Solver : public host::SnesType
{
public:
  // What the C API reads and sets.
  Settings settings;
  Journal journal;
  Verifier verifier;
  const Reasons &reasons() const { return mode_.reasons(); }
  History &history() { return known_->history; }
  Ledger &ledger() { return known_->books.ledger; }
  coarse::Aids &aids() { return known_->linear.preconditioner.aids; }
  bool solving() const { return solving_; }

  static Solver &of(SNES snes) { return static_cast<Solver &>(host::typeOf(snes)); }

  PetscErrorCode solve(SNES self) override;
  PetscErrorCode reset() override;
  PetscErrorCode setFromOptions(SNES snes, host::OptionItems PetscOptionsObject) override;
  PetscErrorCode view(SNES snes, PetscViewer viewer) override;

private:
  struct Attempt;
  enum class Method { newton, resumedNewton, oneLinearSolve };

  PetscErrorCode solveWithHistory(host::Snes snes);
  PetscErrorCode standAside(host::Snes snes);
  PetscErrorCode prepare(host::Snes snes);
  PetscErrorCode solveWithSubspace(Model &model, Attempt &attempt);
  PetscErrorCode attemptSolve(Model &model, Attempt &attempt, bool &stands);
  PetscErrorCode runAlgorithm(Iteration &iteration);
  PetscErrorCode solvePlainly(host::Snes snes, Reason reason);
  PetscErrorCode solveWatched(host::Snes snes, bool guessShown);
  PetscErrorCode leaveToPetsc(host::Snes snes, Method method, NewtonCount *count = nullptr);
  PetscErrorCode addSnapshot(host::Snes snes, Attempt &attempt);

  Mode mode_;
  std::shared_ptr<Knowledge> known_ = std::make_shared<Knowledge>();
  Workspace work_;
  Handover handover_;
  bool solving_ = false;
};

} // namespace newtonpod::snes
