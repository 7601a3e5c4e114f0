// What the solves so far show of each group of unknowns: how large it is, how far it moves, and whether it keeps its
// sign. Everything here changes with a group's unit, and with nothing else.
#pragma once

#include "scale/groups.hpp"

namespace newtonpod
{

class Sizes
{
public:
  // Of one group.
  struct Record {
    PetscReal movement = 0;  // the furthest that a member has moved in a solve lately
    PetscReal magnitude = 0; // the largest value in this solve
    PetscReal laps = 0;      // the sum of its movements in all solves, each as a share of its size
    PetscReal peak = 0;      // the largest value in all solves
    PetscReal fall = 1;      // the factor by which a positive group has shrunk in this solve
    bool negative = false;   // a guess or a solution has had such a member
    bool crossing = false;   // the latest full step of this solve has clearly taken one below zero

    // The movement, or a share of the values if the group is at rest.
    PetscReal size() const { return std::max<PetscReal>(movement, 1e-4 * magnitude); }
  };

  const Groups &groups() const { return groups_; }
  const std::vector<Record> &records() const { return now_; }
  const Record &of(PetscInt unknown) const { return now_[groups_.of(unknown)]; }
  // What the records will be at the start of the next solve, if this one ends at the last point observed.
  const std::vector<Record> &outlook() const { return next_; }

  // Finds the groups anew. `matrix` may be null.
  PetscErrorCode regroup(Mat matrix, Vec model);
  // Notes where the solve has got to from `guess`, which may be null for zero. `pinned` unknowns are left out.
  PetscErrorCode observe(Vec x, Vec guess, const std::vector<bool> &pinned);
  // Makes the last observation part of the history.
  void endSolve();
  // Forgets what a solve that has failed observed.
  void beginSolve() { now_ = earlier_; }
  // Whether members on this rank have become far smaller within their group than they were, as when the ties that made
  // the group have weakened.
  bool comesApart() const { return comesApart_; }

  // Shortens y where x - y would be negative in a group that never has been. An inexact step cannot tell such a value
  // from zero, unless it is a `full` one and goes well beyond. `changed` is set if this rank's part changes.
  PetscErrorCode keepSigns(Vec x, Vec guess, bool full, Vec y, bool &changed);

private:
  PetscErrorCode findCrossings(const ConstEntries &x, const Entries &y);
  void compareShares(const ConstEntries &x, const Reals &values, const std::vector<bool> &pinned);

  Groups groups_;
  std::vector<Record> earlier_, now_, next_;
  std::vector<float> shares_; // for each unknown, the largest share of its group's values since the groups were found
  bool comesApart_ = false;
};

} // namespace newtonpod
