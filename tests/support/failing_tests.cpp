// One test that passes and several that must not. test_harness.py runs them one at a time.
#include "support/petsc_test.h"

#include <petscvec.h>

namespace
{

bool onLastRank()
{
  PetscMPIInt rank = 0, size = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return rank == size - 1;
}

PetscErrorCode refuse()
{
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "refused");
}

TEST(Harness, Passes)
{
  Vec vector = nullptr;
  ASSERT_PETSC_OK(VecCreateMPI(PETSC_COMM_WORLD, 3, PETSC_DETERMINE, &vector));
  ASSERT_PETSC_OK(VecDestroy(&vector));
  EXPECT_PETSC_ERROR(refuse(), "refused");
}

TEST(Harness, FailsOnLastRank)
{
  if (onLastRank()) {
    EXPECT_PETSC_OK(PETSC_ERR_ARG_WRONG);
  }
}

TEST(Harness, LeaksOnLastRank)
{
  Vec vector = nullptr;
  if (onLastRank()) {
    ASSERT_PETSC_OK(VecCreateSeq(PETSC_COMM_SELF, 3, &vector));
  }
}

TEST(Harness, ExpectsAnotherError)
{
  EXPECT_PETSC_ERROR(refuse(), "something else");
}

} // namespace
