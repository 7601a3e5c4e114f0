#include "linear/coarse/aids.hpp"

#include "host/pc.hpp"
#include "linear/coarse/eligibility.hpp"
#include "support/options.hpp"

namespace newtonpod::coarse
{
namespace
{

// Before the first trial, a solve stops here rather than go on without aid.
constexpr PetscInt longestUnaided = 100;
// In place of PETSc's 0.
constexpr PetscInt raisedFill = 2;

constexpr const char *noPatches = "the matrix has no patches on which a field is smooth";

std::string nameOf(Aid aid)
{
  return aid == coarseLevel ? "coarse level" : "ILU(" + std::to_string(raisedFill) + ")";
}

} // namespace

PetscErrorCode Aids::set(PetscObject solver, const char *option, NewtonPODCoarse setting)
{
  PetscCheck(static_cast<unsigned>(setting) <= NEWTONPOD_COARSE_OFF, commOf(solver), PETSC_ERR_ARG_OUTOFRANGE,
             "%s must be a value of NewtonPODCoarse, not %d", option, static_cast<int>(setting));
  if (std::exchange(setting_, setting) != setting) reset();
  return PETSC_SUCCESS;
}

void Aids::noteChoice(KSP ksp)
{
  if (!typeName(valueOf(KSPGetPC, ksp))) hostChose_ = false;
}

void Aids::reset()
{
  Aids fresh;
  fresh.setting_ = setting_;
  fresh.hostChose_ = hostChose_;
  fresh.aidedSolves_ = aidedSolves_;
  *this = std::move(fresh);
}

void Aids::Frequency::note(MatrixVersion version)
{
  share += ((std::exchange(latest, version) != version ? 1 : 0) - share) / 8;
}

// The nonzero state of a parallel BAIJ matrix can survive new entries, so they are counted too.
PetscErrorCode Aids::followPattern(Mat matrix)
{
  if (matrices_.latest == MatrixVersion::of(matrix)) return PETSC_SUCCESS;
  MatrixVersion pattern = MatrixVersion::of(matrix);
  Rows rows;
  PetscCall(MatGetNonzeroState(matrix, &pattern.state));
  PetscCall(rows.borrow(matrix));
  const bool isPointwise = hasType(matrix, MATMPIAIJ); // whose state all ranks share
  double changed = pattern != pattern_ || (!isPointwise && rows.entries() != entries_) ? 1 : 0;
  pattern_ = pattern;
  entries_ = rows.entries();
  if (active() && !isPointwise) PetscCall(averageOverRanks(commOf(matrix), &changed, 1));
  if (changed == 0) return PETSC_SUCCESS;
  level_.reset();
  filled_ = {};
  return PETSC_SUCCESS;
}

PetscErrorCode Aids::updateLevel(const LinearSystem &system)
{
  Mat matrix = system.preconditionerMatrix;
  const bool changed = std::exchange(levelVersion_, MatrixVersion::of(matrix)) != MatrixVersion::of(matrix);
  if (level_) return changed ? level_->update(matrix) : PETSC_SUCCESS;
  return Level::create(matrix, level_);
}

// It is as old as the host's preconditioner, for which it stands.
PetscErrorCode Aids::updateFill(const LinearSystem &system)
{
  const bool rebuilt = std::exchange(fillVersion_, builds_.latest) != builds_.latest;
  if (filled_.pc()) return rebuilt ? filled_.update() : PETSC_SUCCESS;
  PetscCall(filled_.createIncomplete(system.preconditionerMatrix, raisedFill, 1));
  return measureCost(system, filled_.pc(), 0, filledCost_);
}

PetscErrorCode Aids::prepare(const LinearSystem &system, Vec residual, const char *objection)
{
  remark_.clear();
  if (setting_ == NEWTONPOD_COARSE_OFF) return PETSC_SUCCESS;
  const char *obstacle = obstacleToAids(system, setting_ == NEWTONPOD_COARSE_ON);
  PetscBool same = PETSC_TRUE;
  if (start_) PetscCall(haveSameLayout(start_, residual, same));
  if (start_ && (obstacle || !same)) reset();
  if (obstacle_) used_ = paused_;
  const char *earlier = std::exchange(obstacle_, obstacle ? obstacle : objection);
  if (obstacle_ && obstacle_ != earlier)
    PetscCall(PetscInfo(system.ksp, "The preconditioner gets no aid, since %s\n", obstacle_));
  if (obstacle_) {
    paused_ = std::exchange(used_, {});
    return PETSC_SUCCESS;
  }

  symmetric_ = needsSymmetry(system.ksp);
  PetscCall(ensureVector(residual, start_));
  PetscCall(VecCopy(residual, start_));
  PetscCall(followPattern(system.preconditionerMatrix));
  matrices_.note(MatrixVersion::of(system.preconditionerMatrix));
  // The host may have chosen another preconditioner or method since the fill was raised.
  if (used_[moreFill] && (symmetric_ || builds_.latest != host::preconditionerVersion(system.ksp)))
    PetscCall(allowsMoreFill(system, used_[moreFill]));
  builds_.note(host::preconditionerVersion(system.ksp));

  if (setting_ == NEWTONPOD_COARSE_ON && !trials_.barred(coarseLevel)) used_[coarseLevel] = true;
  if (used_[coarseLevel]) {
    PetscCall(updateLevel(system));
    used_[coarseLevel] = level_ != nullptr;
    if (!level_) PetscCall(conclude(system, coarseLevel, 0, nullptr, noPatches));
  }
  if (used_[moreFill]) PetscCall(updateFill(system));
  aidedSolves_ += used_[coarseLevel];
  for (Aid aid : allAids)
    if (used_[aid]) remark_ += ", " + nameOf(aid);
  return PETSC_SUCCESS;
}

PetscInt Aids::patience() const
{
  return possible() && !active() && !trials_.everHeld() ? longestUnaided : PETSC_MAX_INT;
}

PetscErrorCode Aids::run(const LinearSystem &system, Selection selection, const Work &work)
{
  if (selection == Selection()) return work();
  const Application filled = [this](Vec r, Vec z) { return filled_.apply(r, z); };
  const host::Wrapper wrapper = [&](const Application &own, Vec r, Vec z) {
    const Application &smoother = selection[moreFill] ? filled : own;
    return selection[coarseLevel] ? level_->apply(smoother, symmetric_, r, z) : smoother(r, z);
  };
  return host::whileWrapped(valueOf(KSPGetPC, system.ksp), wrapper, work);
}

Cost Aids::added(Cost host, Selection selection) const
{
  if (selection[moreFill]) {
    host.apply = filledCost_.apply;
    host.build += filledCost_.build;
  }
  if (selection[coarseLevel]) host.apply += level_->cost(symmetric_).apply;
  return host;
}

SolveCost Aids::solveCost(Selection selection) const
{
  const Cost cost = added(hostCost_, selection);
  const double updates = selection[coarseLevel] ? matrices_.share * level_->cost(symmetric_).update : 0;
  const double extra = selection == Selection() ? 0 : addedIterations * hostCost_.iteration();
  return {cost.iteration(), extra + updates + builds_.share * (cost.build - hostCost_.build)};
}

PetscErrorCode Aids::measure(const LinearSystem &system)
{
  return hostCost_.known() ? PETSC_SUCCESS : measureCost(system, valueOf(KSPGetPC, system.ksp), 0, hostCost_);
}

// `verdict` is for the monitor, and is null if there was nothing to try.
PetscErrorCode Aids::conclude(const LinearSystem &system, Aid aid, PetscInt lost, const char *verdict,
                              const char *reason)
{
  PetscCall(measure(system));
  trials_.conclude(aid, lost, hostCost_.iteration());
  if (verdict) remark_ += ", " + nameOf(aid) + " " + verdict;
  if (aid == coarseLevel && !used_[aid]) absence_ = reason;
  return PetscInfo(system.ksp, "The %s is %s, since %s\n", nameOf(aid).c_str(),
                   verdict ? verdict : (used_[aid] ? "kept" : "left out"), reason);
}

PetscErrorCode Aids::provide(const LinearSystem &system, Aid aid, const char *&obstacle)
{
  bool allowed = true, singular = false;
  if (aid == moreFill) PetscCall(allowsMoreFill(system, allowed));
  if (allowed) PetscCall(hidesNullSpace(system, singular));
  if (!allowed) obstacle = "the preconditioner is not the default ILU on a narrow stencil";
  else if (singular) obstacle = "the matrix is singular, and no null space is attached to it";
  else PetscCall(aid == moreFill ? updateFill(system) : updateLevel(system));
  if (!obstacle && aid == coarseLevel && !level_) obstacle = noPatches;
  return PETSC_SUCCESS;
}

PetscErrorCode Aids::holdTrial(const LinearSystem &system, Aid aid, PastSolve &past)
{
  const bool adds = !used_[aid];
  const char *obstacle = nullptr;
  if (adds) PetscCall(provide(system, aid, obstacle));
  if (obstacle) return conclude(system, aid, 0, nullptr, obstacle);

  Selection other = used_;
  other[aid] = adds;
  RaceResult result;
  PetscCall(measure(system));
  const double breakEven = trials_.breakEven(solveCost(used_), solveCost(other), adds);
  if (breakEven > 0) {
    PetscCall(race(
        system, past, [&](const Work &work) { return run(system, used_, work); },
        [&](const Work &work) { return run(system, other, work); }, breakEven, result));
    PetscCall(PetscInfo(system.ksp, "A solve %s the %s takes %g times the iterations, and pays below %g\n",
                        adds ? "with" : "without", nameOf(aid).c_str(), result.ratio, breakEven));
  }
  if (!result.challengerWon) {
    wasted += (adds ? Trials::priceOf(aid, 1) : 0) + static_cast<double>(result.iterations);
    return conclude(system, aid, result.iterations, adds ? "tried in vain" : nullptr,
                    adds ? "it did not pay" : "it still pays");
  }
  used_ = other;
  trials_.expect(result.ratio);
  past.iterations = static_cast<PetscInt>(result.ratio * static_cast<double>(past.iterations)) + 1;
  return conclude(system, aid, 0, adds ? "added" : "dropped", adds ? "it pays" : "it did not pay");
}

PetscErrorCode Aids::review(const LinearSystem &system, const Norm &norm, PetscReal reduction, PetscInt iterations,
                            bool failed, bool &again)
{
  again = failed && active();
  if (!possible()) return PETSC_SUCCESS;
  if (!again) trials_.record(iterations, hostCost_.iteration());
  PastSolve past{start_, norm, reduction, iterations};
  const auto due = [&](Aid aid) { return !again && funds >= Trials::priceOf(aid, 1) && trials_.due(aid, used_[aid]); };
  const Selection tried{setting_ == NEWTONPOD_COARSE_AUTO && due(coarseLevel), !hostChose_ && due(moreFill)};
  for (Aid aid : allAids) {
    if (tried[aid]) PetscCall(holdTrial(system, aid, past));
    else if (again && std::exchange(used_[aid], false))
      PetscCall(conclude(system, aid, 0, "dropped", "a solve failed with it"));
  }
  releaseUnused();
  return PETSC_SUCCESS;
}

void Aids::releaseUnused()
{
  if (!used_[coarseLevel]) level_.reset();
  if (!used_[moreFill]) filled_ = {};
}

PetscErrorCode Aids::view(PetscViewer viewer) const
{
  PetscCall(viewLine(viewer, "coarse", settingNames[setting_]));
  if (setting_ == NEWTONPOD_COARSE_OFF) return PETSC_SUCCESS;
  std::string state = "none";
  if (level_ && !obstacle_)
    state = std::to_string(level_->size()) + " unknowns, depth " + std::to_string(level_->depth());
  else if (obstacle_ || absence_) state = std::string("none, since ") + (obstacle_ ? obstacle_ : absence_);
  PetscCall(viewLine(viewer, "coarse level", state.c_str()));
  PetscCall(viewLine(viewer, "solves with a coarse level", aidedSolves_));
  return used_[moreFill] ? viewLine(viewer, "fill in place of the default ILU's", raisedFill) : PETSC_SUCCESS;
}

} // namespace newtonpod::coarse
