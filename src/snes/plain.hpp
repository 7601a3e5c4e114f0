// Solves that take no shortcut: those left to newtonls, and the single linear solve of a linearly implicit scheme.
#pragma once

#include "host/snes_type.hpp"
#include "newton/journal.hpp"
#include "newton/newton_count.hpp"
#include "newton/reasons.hpp"

namespace newtonpod::snes
{

// The setting, if any, that asks for Newton's own iterates, or gives the residual a meaning that we cannot judge.
PetscErrorCode needsPlainNewton(host::Snes snes, std::optional<Reason> &reason);

// Whether the SNES serves a TS scheme whose definition includes taking exactly one Newton step.
bool isLinearlyImplicit(host::Snes snes);

// Counts and shows the steps of such a solve.
class PlainTally : public host::StepObserver
{
public:
  // `count`, if there is one, is shown the steps.
  PlainTally(host::Snes snes, Journal &journal, NewtonCount *count = nullptr)
      : snes_(snes), journal_(journal), count_(count)
  {
  }
  PetscErrorCode openStep() override;
  PetscErrorCode closeStep() override;

private:
  host::Snes snes_;
  Journal &journal_;
  NewtonCount *count_;
  MatrixVersion preconditioner_; // before the step
  bool open_ = false;
};

} // namespace newtonpod::snes
