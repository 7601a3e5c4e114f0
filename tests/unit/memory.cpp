// A cap on the address space of one rank. This is a program of its own, since the BLAS takes its buffer, and the note
// is printed, only once in a process.
#include "grid_matrix.hpp"
#include "projection/projection.hpp"
#include "support/room.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace newtonpod::test
{
namespace
{

constexpr PetscInt rows = 100000; // on each rank

// Leaves the last rank room for so many vectors, besides the 16 MB that are always kept free.
class Cap
{
public:
  explicit Cap(PetscInt vectors)
  {
    PetscMPIInt rank = 0, ranks = 0;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    getrlimit(RLIMIT_AS, &saved_);
    const rlimit cap{pages * sysconf(_SC_PAGESIZE) + sizeof(PetscScalar) * rows * vectors + (16U << 20U),
                     saved_.rlim_max};
    if (rank == ranks - 1) setrlimit(RLIMIT_AS, &cap);
  }
  ~Cap() { setrlimit(RLIMIT_AS, &saved_); }

private:
  rlimit saved_{};
};

class Memory : public WithPackage
{
protected:
  Memory()
  {
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    matrix = gridMatrix({rows * ranks, 1, 1});
    OK(MatShift(matrix, 1));
    OK(MatCreateVecs(matrix, x.put(), b.put()));
  }

  void SetUp() override
  {
    if (!std::ifstream("/proc/self/statm")) GTEST_SKIP() << "the size of the address space is not known";
    WithPackage::SetUp();
  }

  Vec nextVector()
  {
    Entries entries;
    OK(entries.borrow(b));
    ++count;
    for (PetscInt i = 0; i < rows; ++i) entries[i] = std::sin(0.1 * count * i);
    return b;
  }

  void fill(int snapshots)
  {
    for (int i = 0; i < snapshots; ++i) OK(window.add(nextVector()));
  }

  PetscInt projectedSize()
  {
    Coefficients weights;
    PetscReal norm = PETSC_MAX_REAL;
    OK(projection.update({matrix, x, b}, window, {}));
    OK(projection.reduce(nextVector(), weights, x, norm));
    return lengthOf(weights);
  }

  PetscMPIInt rank = 0, ranks = 0;
  int count = 0;
  OwnedMat matrix;
  OwnedVec x, b;
  Window window;
  Projection projection;
};

TEST_F(Memory, WithNoRoomForTheBufferOfTheBlasSolvesGoOnAndOneNoteSaysSo)
{
  Owned<KSP, KSPDestroy> ksp;
  OK(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
  OK(KSPSetType(ksp, KSPNEWTONPOD));
  OK(KSPSetOperators(ksp, matrix, matrix));
  OK(PCSetType(valueOf(KSPGetPC, ksp), PCJACOBI));
  OK(KSPSetType(valueOf(KSPNewtonPODGetInnerKSP, ksp), KSPCG));
  testing::internal::CaptureStderr();
  {
    const Cap cap(usualMargin + 20);
    for (int solve = 0; solve < 4; ++solve) {
      OK(KSPSolve(ksp, nextVector(), x));
      EXPECT_GT(valueOf(KSPGetConvergedReason, ksp), 0);
    }
    EXPECT_EQ(valueOf(KSPNewtonPODGetBasisSize, ksp), 0);
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(),
            rank ? "" : "newtonpod: note: memory is short, so the window stays empty.\n");
  OK(KSPSolve(ksp, nextVector(), x));
  EXPECT_EQ(valueOf(KSPNewtonPODGetBasisSize, ksp), 1);
}

TEST_F(Memory, AllRanksKeepAShorterWindowUntilThereIsRoom)
{
  ASSERT_TRUE(claimBlasBuffer(x));
  OK(window.prepare(x, 30));
  {
    const Cap cap(usualMargin + 24);
    fill(40);
    EXPECT_THAT(window.snapshots(), testing::AllOf(testing::Ge(5), testing::Le(15)));
    EXPECT_EQ(projectedSize(), window.columns());
    fill(5);
    PetscInt left = usualMargin;
    OK(limitToRoom(x, left, 0));
    EXPECT_GE(left, usualMargin - 5);

    OK(window.factor().combine(-1, window.snapshot(0), 1, b));
    EXPECT_LE(normOf(b), 1e-10);
  }
  fill(35);
  EXPECT_EQ(window.snapshots(), 30);
}

TEST_F(Memory, WithNoRoomForTheImagesThereIsNoReducedSolution)
{
  OK(window.prepare(x, 10));
  fill(5);
  {
    const Cap cap(usualMargin / 2);
    EXPECT_EQ(projectedSize(), 0);
  }
  EXPECT_EQ(projectedSize(), 5);
}

} // namespace
} // namespace newtonpod::test
