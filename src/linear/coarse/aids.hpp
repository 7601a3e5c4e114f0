// What newtonpod adds to a one-level preconditioner while that pays: a coarse level, and more fill if the host has left
// the choice to PETSc. The host's PC keeps its settings and its factors, and applies the aids during solve() alone.
#pragma once

#include "linear/coarse/level.hpp"
#include "linear/coarse/race.hpp"
#include "linear/coarse/trials.hpp"
#include "linear/cost.hpp"

#include <newtonpod.h>

#include <limits>
#include <string>

namespace newtonpod::coarse
{

// For the options and the views.
constexpr const char *settingNames[] = {"auto", "on", "off", nullptr};

class Aids
{
public:
  double addedIterations = 0; // what the caller spends on each solve that has aids, in iterations without them
  // For a caller that pays for trials from an account of its own, in iterations: the most that one may cost, and what
  // they have cost in vain.
  double funds = std::numeric_limits<double>::infinity(), wasted = 0;

  NewtonPODCoarse setting() const { return setting_; }
  // `option` names the setting in an error message.
  PetscErrorCode set(PetscObject solver, const char *option, NewtonPODCoarse setting);
  // Notes whether the host has chosen a preconditioner so far. Call it before PETSc gives the PC its default type.
  void noteChoice(KSP ksp);
  // Forgets what was learnt on another problem.
  void reset();

  // Brings the aids up to date for a solve that starts from `residual`. The host's preconditioner is set up.
  // `objection` is a reason of the caller's to go without them. It may come and go, so it only pauses them.
  PetscErrorCode prepare(const LinearSystem &system, Vec residual, const char *objection = nullptr);
  // The iterations after which that solve had better stop, and be repeated with an aid.
  PetscInt patience() const;
  // Runs `work`, in which the host's PC has the aids.
  PetscErrorCode solve(const LinearSystem &system, const Work &work) { return run(system, used_, work); }
  // Notes how the solve went, and holds the trials that are due. `norm` has the weights that were in its residual. If
  // it has `failed` with aids, they are dropped, and it is worth another try.
  PetscErrorCode review(const LinearSystem &system, const Norm &norm, PetscReal reduction, PetscInt iterations,
                        bool failed, bool &again);

  Selection selection() const { return used_; }
  bool active() const { return used_ != Selection(); }
  // The cost of the host's preconditioner, with the aids in use.
  Cost added(const Cost &host) const { return added(host, used_); }

  // For a monitor's line about the latest solve: empty, or words that start with a comma.
  const std::string &remark() const { return remark_; }
  PetscErrorCode view(PetscViewer viewer) const;

private:
  // How often something has been new at the start of a solve.
  struct Frequency {
    MatrixVersion latest;
    double share;
    void note(MatrixVersion version);
  };

  bool possible() const { return setting_ != NEWTONPOD_COARSE_OFF && !obstacle_; }
  PetscErrorCode followPattern(Mat matrix);
  PetscErrorCode updateLevel(const LinearSystem &system);
  PetscErrorCode updateFill(const LinearSystem &system);
  PetscErrorCode run(const LinearSystem &system, Selection selection, const Work &work);
  PetscErrorCode provide(const LinearSystem &system, Aid aid, const char *&obstacle);
  PetscErrorCode measure(const LinearSystem &system);
  PetscErrorCode holdTrial(const LinearSystem &system, Aid aid, PastSolve &past);
  PetscErrorCode conclude(const LinearSystem &system, Aid aid, PetscInt lost, const char *verdict, const char *reason);
  Cost added(Cost host, Selection selection) const;
  SolveCost solveCost(Selection selection) const;
  void releaseUnused();

  NewtonPODCoarse setting_ = NEWTONPOD_COARSE_AUTO;
  bool hostChose_ = true;

  Selection used_{}, paused_{}; // the latter were in use when the objection came
  Trials trials_;
  OwnedVec start_; // the residual that the latest solve started from
  std::unique_ptr<Level> level_;
  Factors filled_;
  MatrixVersion levelVersion_, fillVersion_, pattern_; // the last has the nonzero state in place of the state
  Frequency matrices_{{}, 1}, builds_{{}, 0};          // the dearer a build, the rarer it is made
  Cost hostCost_, filledCost_;                         // unknown until the first trial
  double entries_ = 0;
  PetscInt aidedSolves_ = 0;
  bool symmetric_ = false;
  const char *obstacle_ = nullptr; // why there can be no aid
  const char *absence_ = nullptr;  // why there is no coarse level, where one was wanted
  std::string remark_;
};

} // namespace newtonpod::coarse
