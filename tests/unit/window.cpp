// The rolling window and its POD, against LAPACK's SVD of the whole snapshot matrix.
#include "basis/window.hpp"
#include "fixtures.hpp"

#include <petscblaslapack.h>

namespace newtonpod::test
{
namespace
{

constexpr PetscReal epsilon = PETSC_MACHINE_EPSILON;
using Columns = std::vector<Coefficients>;

struct DenseSvd {
  SmallMatrix left;
  std::vector<PetscReal> values;
};

DenseSvd denseSvd(const Columns &columns)
{
  auto m = static_cast<PetscBLASInt>(columns[0].size()), n = static_cast<PetscBLASInt>(columns.size());
  PetscBLASInt length = 20 * (m + n), one = 1, info = 0;
  SmallMatrix a(m, n);
  for (PetscInt j = 0; j < n; ++j) std::copy(columns[j].begin(), columns[j].end(), a.column(j));
  DenseSvd svd{SmallMatrix(m, std::min(m, n)), std::vector<PetscReal>(std::min(m, n))};
  Coefficients work(length);
#if defined(PETSC_USE_COMPLEX)
  std::vector<PetscReal> realWork(length);
  LAPACKgesvd_("S", "N", &m, &n, a.data(), &m, svd.values.data(), svd.left.data(), &m, work.data(), &one, work.data(),
               &length, realWork.data(), &info);
#else
  LAPACKgesvd_("S", "N", &m, &n, a.data(), &m, svd.values.data(), svd.left.data(), &m, work.data(), &one, work.data(),
               &length, &info);
#endif
  EXPECT_EQ(info, 0);
  return svd;
}

Columns randomColumns(PetscInt rows, PetscInt count, unsigned seed)
{
  Columns columns;
  for (PetscInt j = 0; j < count; ++j) columns.push_back(randomEntries(rows, seed + j));
  return columns;
}

// U diag(values) V^T, with random orthonormal U and V.
Columns withSpectrum(PetscInt rows, PetscInt count, const std::vector<PetscReal> &values)
{
  const SmallMatrix u = denseSvd(randomColumns(rows, lengthOf(values), 100)).left;
  const SmallMatrix v = denseSvd(randomColumns(count, lengthOf(values), 200)).left;
  Columns columns;
  for (PetscInt j = 0; j < count; ++j) {
    Coefficients weights;
    for (PetscInt k = 0; k < lengthOf(values); ++k) weights.push_back(values[k] * v(j, k));
    columns.push_back(u.times(weights));
  }
  return columns;
}

} // namespace

class WindowTest : public WithPackage
{
protected:
  void fill(const Columns &columns, PetscInt length)
  {
    window.setCutoff(50 * epsilon);
    for (const Coefficients &column : columns) {
      const OwnedVec snapshot = distributed(column);
      OK(window.prepare(snapshot, length));
      OK(window.add(snapshot));
    }
  }

  // The window must hold exactly these columns, and have `rank` modes.
  void expectPodOf(const Columns &columns, PetscInt rank)
  {
    const DenseSvd expected = denseSvd(columns);
    const PetscReal noise = 20 * epsilon * expected.values[0];
    PetscInt count = 0;
    OK(window.countModes(&count));
    ASSERT_EQ(count, rank);
    const OwnedVec mode = distributed(columns[0]);
    for (PetscInt k = 0; k < rank; ++k) {
      PetscReal value = 0, gap = expected.values[k];
      OK(window.mode(k, &value, mode));
      EXPECT_NEAR(value, expected.values[k], noise) << "singular value " << k;
      EXPECT_NEAR(normOf(mode), 1, 1e-13);

      // A mode is determined up to its phase, and to the noise over the gap to its neighbours.
      for (PetscInt j = 0; j < lengthOf(expected.values); ++j)
        if (j != k) gap = std::min(gap, std::abs(expected.values[j] - expected.values[k]));
      const OwnedVec reference = distributed({expected.left.column(k), expected.left.column(k + 1)});
      PetscScalar overlap = 0;
      OK(VecDot(mode, reference, &overlap));
      OK(VecAXPY(mode, -overlap, reference));
      EXPECT_LE(normOf(mode), noise / gap) << "mode " << k;
    }
  }

  Window window;
};

TEST_F(WindowTest, ResolvesAGradedSpectrumDownToTheCutoff)
{
  // The cutoff is 1.1e-14. A Gram matrix would lose everything below 1e-8.
  const Columns columns = withSpectrum(211, 10, {1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-13, 2e-14, 3e-15});
  fill(columns, 10);
  expectPodOf(columns, 9);
}

TEST_F(WindowTest, FindsTheRankOfDependentSnapshots)
{
  Columns columns = withSpectrum(97, 7, {3, 0.5, 1e-9});
  columns.push_back(columns[2]);
  columns.insert(columns.begin(), Coefficients(97));
  fill(columns, 9);
  expectPodOf(columns, 3);
}

TEST_F(WindowTest, HasNoMoreModesThanUnknowns)
{
  const Columns columns = randomColumns(2, 30, 1);
  fill(columns, 6);
  expectPodOf({columns.end() - 6, columns.end()}, 2);
}

TEST_F(WindowTest, HoldsTheNewestSnapshotsThroughManyRotations)
{
  const Columns columns = randomColumns(53, 300, 1);
  fill(columns, 5);
  expectPodOf({columns.end() - 5, columns.end()}, 5);
}

TEST_F(WindowTest, KeepsItsSnapshotsWhenItGrows)
{
  const Columns columns = randomColumns(53, 12, 1);
  fill({columns.begin(), columns.begin() + 9}, 4);
  fill({columns.begin() + 9, columns.end()}, 8);
  expectPodOf({columns.begin() + 5, columns.end()}, 7);
}

TEST_F(WindowTest, StartsAgainWithAnotherLayout)
{
  fill(randomColumns(53, 4, 1), 4);
  const Columns columns = randomColumns(54, 2, 9);
  fill(columns, 4);
  expectPodOf(columns, 2);
}

TEST_F(WindowTest, LeavesOutASnapshotThatIsNotFinite)
{
  const Columns columns = randomColumns(53, 3, 1);
  Coefficients broken = columns[0];
  broken.back() = std::numeric_limits<PetscReal>::infinity();
  fill({columns[0], columns[1], columns[2], broken}, 3);
  expectPodOf(columns, 3);
}

} // namespace newtonpod::test
