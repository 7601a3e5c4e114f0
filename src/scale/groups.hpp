// Groups of unknowns that share their sizes, numbered on each rank. labels.hpp says which belong together.
#pragma once

#include "scale/entries.hpp"

namespace newtonpod
{

class Groups
{
public:
  // `model` is a vector of unknowns. `matrix` may be null.
  PetscErrorCode find(Mat matrix, Vec model);

  // The groups that have members on this rank.
  std::size_t count() const { return count_; }
  PetscInt of(PetscInt unknown) const { return groups_[unknown]; }
  // Replaces this rank's value for each group by the largest on any rank. `lists` all go in one reduction.
  PetscErrorCode shareLargest(std::initializer_list<Reals *> lists) const;

private:
  PetscErrorCode findShared(const std::vector<PetscInt> &labels, PetscInt first, PetscInt end);

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::vector<PetscInt> groups_;
  std::size_t count_ = 0;
  std::vector<PetscInt> shared_; // for each group that may span ranks, its number here, or -1
};

} // namespace newtonpod
