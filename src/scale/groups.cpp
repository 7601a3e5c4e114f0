#include "scale/groups.hpp"

#include "scale/labels.hpp"

#include <algorithm>
#include <map>

namespace newtonpod
{
namespace
{

void sortOnce(std::vector<PetscInt> &values)
{
  values.erase(std::unique(values.begin(), values.end()), values.end()); // runs are common, and slow to sort
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

// The place of `value` in a sorted list, or -1.
PetscInt placeOf(PetscInt value, const std::vector<PetscInt> &list)
{
  const auto found = std::lower_bound(list.begin(), list.end(), value);
  return found != list.end() && *found == value ? static_cast<PetscInt>(found - list.begin()) : -1;
}

} // namespace

PetscErrorCode Groups::find(Mat matrix, Vec model)
{
  comm_ = commOf(model);
  PetscCall(labelUnknowns(matrix, model, groups_));
  std::vector<PetscInt> labels = groups_;
  sortOnce(labels);
  count_ = labels.size();
  for (PetscInt &group : groups_) group = placeOf(group, labels);
  return findShared(labels, valueOf(VecGetLayout, model));
}

// A group that spans ranks has a label outside the range of all of them but one. Such labels travel to their owners,
// and each rank on the way notes where they came from.
PetscErrorCode Groups::findShared(const std::vector<PetscInt> &labels, PetscLayout layout)
{
  PetscMPIInt rank = 0, ranks = 0, tag = 0;
  PetscInt first = 0, end = 0;
  PetscCallMPI(MPI_Comm_rank(comm_, &rank));
  PetscCallMPI(MPI_Comm_size(comm_, &ranks));
  PetscCall(PetscCommGetNewTag(comm_, &tag));
  PetscCall(PetscLayoutGetRange(layout, &first, &end));
  shared_.clear();
  rounds_.clear();
  std::map<PetscInt, PetscInt> places;
  const auto share = [&](PetscInt label) {
    const auto [entry, isNew] = places.try_emplace(label, static_cast<PetscInt>(shared_.size()));
    if (isNew) shared_.push_back(placeOf(label, labels));
    return entry->second;
  };
  for (const PetscInt label : labels)
    if (label < first || label >= end) share(label);

  for (PetscMPIInt step = 1; step < ranks; step *= 2) {
    Round round{{(rank + ranks - step) % ranks, {}}, {(rank + step) % ranks, {}}};
    std::vector<PetscInt> sent;
    for (const auto &[label, place] : places) {
      PetscMPIInt owner = 0;
      PetscCall(PetscLayoutFindOwner(layout, label, &owner));
      if ((rank + ranks - owner) % ranks % (2 * step) != step) continue;
      sent.push_back(label);
      round.parent.places.push_back(place);
    }
    PetscMPIInt sending = 0, receiving = 0;
    PetscCall(PetscMPIIntCast(static_cast<PetscInt>(sent.size()), &sending));
    PetscCallMPI(MPI_Sendrecv(&sending, 1, MPI_INT, round.parent.rank, tag, &receiving, 1, MPI_INT, round.child.rank,
                              tag, comm_, MPI_STATUS_IGNORE));
    std::vector<PetscInt> received(receiving);
    PetscCallMPI(MPI_Sendrecv(sent.data(), sending, MPIU_INT, round.parent.rank, tag, received.data(), receiving,
                              MPIU_INT, round.child.rank, tag, comm_, MPI_STATUS_IGNORE));
    for (const PetscInt label : received) round.child.places.push_back(share(label));
    rounds_.push_back(std::move(round));
  }
  return PETSC_SUCCESS;
}

// Sends values along one link, and raises those of the other to what comes from there. A group has `width` values.
PetscErrorCode Groups::pass(const Link &to, const Link &from, std::size_t width, Reals &largest) const
{
  PetscMPIInt tag = 0;
  PetscCall(PetscCommGetNewTag(comm_, &tag));
  Reals sent, received(from.places.size() * width);
  for (const PetscInt place : to.places) std::copy_n(&largest[place * width], width, std::back_inserter(sent));
  PetscCallMPI(MPI_Sendrecv(sent.data(), static_cast<PetscMPIInt>(sent.size()), MPIU_REAL,
                            sent.empty() ? MPI_PROC_NULL : to.rank, tag, received.data(),
                            static_cast<PetscMPIInt>(received.size()), MPIU_REAL,
                            received.empty() ? MPI_PROC_NULL : from.rank, tag, comm_, MPI_STATUS_IGNORE));
  for (std::size_t i = 0; i < received.size(); ++i) {
    PetscReal &value = largest[from.places[i / width] * width + i % width];
    value = std::max(value, received[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Groups::shareLargest(std::initializer_list<Reals *> lists) const
{
  Reals largest;
  for (const PetscInt group : shared_)
    for (const Reals *values : lists) largest.push_back(group < 0 ? PETSC_MIN_REAL : (*values)[group]);
  for (const Round &round : rounds_) PetscCall(pass(round.parent, round.child, lists.size(), largest));
  for (auto round = rounds_.rbegin(); round != rounds_.rend(); ++round)
    PetscCall(pass(round->child, round->parent, lists.size(), largest));
  auto next = largest.begin();
  for (const PetscInt group : shared_)
    for (Reals *values : lists) {
      if (group >= 0) (*values)[group] = *next;
      ++next;
    }
  return PETSC_SUCCESS;
}

} // namespace newtonpod
