#include "scale/groups.hpp"

#include "scale/labels.hpp"

#include <algorithm>
#include <numeric>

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
  PetscInt first = 0, end = 0;
  PetscCall(VecGetOwnershipRange(model, &first, &end));
  return findShared(labels, first, end);
}

// A group that spans ranks has a label outside the range of all of them but one.
PetscErrorCode Groups::findShared(const std::vector<PetscInt> &labels, PetscInt first, PetscInt end)
{
  std::vector<PetscInt> foreign;
  std::copy_if(labels.begin(), labels.end(), std::back_inserter(foreign),
               [&](PetscInt label) { return label < first || label >= end; });
  PetscMPIInt ranks = 0, mine = 0;
  PetscCall(PetscMPIIntCast(static_cast<PetscInt>(foreign.size()), &mine));
  PetscCallMPI(MPI_Comm_size(comm_, &ranks));
  std::vector<PetscMPIInt> counts(ranks), starts(ranks + 1);
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, counts.data(), 1, MPI_INT, comm_));
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  shared_.resize(starts.back());
  PetscCallMPI(
      MPI_Allgatherv(foreign.data(), mine, MPIU_INT, shared_.data(), counts.data(), starts.data(), MPIU_INT, comm_));
  sortOnce(shared_);
  for (PetscInt &label : shared_) label = placeOf(label, labels);
  return PETSC_SUCCESS;
}

PetscErrorCode Groups::shareLargest(std::initializer_list<Reals *> lists) const
{
  if (shared_.empty()) return PETSC_SUCCESS;
  Reals largest;
  for (const Reals *values : lists)
    for (const PetscInt group : shared_) largest.push_back(group < 0 ? 0 : (*values)[group]);
  PetscCall(combineOverRanks(comm_, MPIU_MAX, largest.data(), largest.size()));
  auto next = largest.begin();
  for (Reals *values : lists)
    for (const PetscInt group : shared_) {
      if (group >= 0) (*values)[group] = *next;
      ++next;
    }
  return PETSC_SUCCESS;
}

} // namespace newtonpod
