// Finishes a linear solve that the subspace began, through the host's KSP, and only as far as needed.
#pragma once

#include "linear/gcr.hpp"
#include "linear/preconditioner.hpp"
#include "linear/weighted_system.hpp"

namespace newtonpod
{

class LinearSolver
{
public:
  enum class Outcome {
    solved,
    unfinished, // stopped by a limit of ours; the next call does better
    otherAids,  // the next call has a coarse level or more fill, or goes without
    failed
  };

  Preconditioner preconditioner;
  bool toleranceOptionGiven = false;

  // Whether the user decides how far linear systems are solved.
  bool userSetTolerance(const LinearSystem &system) const;
  // Whether the KSP can be given anything but the system as the host poses it.
  static bool isAdaptable(KSP ksp);

  // Extends `step`, which has only its part in the subspace, until its residual is below `goal`.
  PetscErrorCode solve(const LinearSystem &system, const Projection &subspace, PetscReal goal, LinearStep &step,
                       Outcome &outcome);
  // A method that tests another norm than the step's may stop with small rows unsolved, and an absolute
  // tolerance may be met from the start. The first of these tells
  // whether it has, for a right-hand side of norm `start`. The second solves once more, for what is left.
  bool fallsShort(const LinearSystem &system, PetscReal start, PetscReal goal, const LinearStep &step) const;
  PetscErrorCode refine(const LinearSystem &system, PetscReal goal, LinearStep &step, bool &helped);
  void reset();

private:
  PetscInt stagnationLimit() const;
  PetscErrorCode solveForRest(const LinearSystem &system, const LinearStep &step, PetscReal reduction, PetscInt limit,
                              bool weighted, Vec rest);

  Gcr gcr_;
  WeightedSystem weighted_;
  OwnedVec rest_;
  PetscReal lately_ = 0; // the most iterations of a recent solve, fading
  PetscInt longest_ = 0; // and of any solve
};

} // namespace newtonpod
