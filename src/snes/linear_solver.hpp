// Finishes a Newton step that the subspace began, through the SNES's KSP, and only as far as needed.
#pragma once

#include "snes/gcr.hpp"
#include "snes/preconditioner.hpp"

namespace newtonpod::snes
{

class LinearSolver
{
public:
  enum class Outcome {
    solved,
    unfinished, // stopped by a limit of ours; the next call does better
    failed
  };

  bool toleranceOptionGiven = false;

  // Whether the user decides how far linear systems are solved.
  bool userSetTolerance(SNES snes) const;
  // Whether the KSP can be given anything but the Newton system as newtonls poses it.
  static PetscErrorCode isAdaptable(SNES snes, bool &result);

  // Extends `step`, which has only its part in the subspace, until its residual is below `goal`.
  PetscErrorCode solve(SNES snes, const Projection &subspace, Preconditioner &preconditioner, PetscReal goal,
                       LinearStep &step, Outcome &outcome);
  void reset();

private:
  PetscInt stagnationLimit() const;
  PetscErrorCode solveToGoal(KSP ksp, const Projection &subspace, PetscReal reduction, LinearStep &step);
  PetscErrorCode solveAsUserSet(SNES snes, const Projection &subspace, LinearStep &step);

  Gcr gcr_;
  PetscReal lately_ = 0; // the most iterations of a recent solve, fading
  PetscInt longest_ = 0; // and of any solve
};

} // namespace newtonpod::snes
