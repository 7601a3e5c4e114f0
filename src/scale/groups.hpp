// Groups of unknowns that share their sizes, numbered on each rank. labels.hpp says which belong together.
//
// The ranks that hold a group meet in a binomial tree, whose root owns the unknown that labels the group. In round k a
// rank passes values to the one 2^k before it, so all trees share their messages. A rank thus has two partners in each
// of log2(ranks) rounds, whether a group lies on two neighbours or on all ranks. With a star forest, the owner of a
// field's label would hear from every rank.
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
  // Replaces this rank's value for each group by the largest on any rank. `lists` all go in the same messages.
  PetscErrorCode shareLargest(std::initializer_list<Reals *> lists) const;

private:
  // A partner, and the places in shared_ of the groups that are exchanged with it.
  struct Link {
    PetscMPIInt rank;
    std::vector<PetscInt> places;
  };
  struct Round {
    Link parent, child;
  };

  PetscErrorCode findShared(const std::vector<PetscInt> &labels, PetscLayout layout);
  PetscErrorCode pass(const Link &to, const Link &from, std::size_t width, Reals &largest) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::vector<PetscInt> groups_;
  std::size_t count_ = 0;
  std::vector<PetscInt> shared_; // for each group whose tree has this rank in it, its number here, or -1
  std::vector<Round> rounds_;
};

} // namespace newtonpod
