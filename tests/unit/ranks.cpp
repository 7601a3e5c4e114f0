// What many ranks ask of the window and its reduced systems: huge sizes, agreement, and few reductions.
#include "grid_matrix.hpp"
#include "newton/forecast.hpp"
#include "projection/projection.hpp"

namespace newtonpod::test
{

class ManyRanks : public WithPackage
{
protected:
  static constexpr PetscInt size = 600;

  ManyRanks()
  {
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  }

  static bool sameBits(const Coefficients &mine)
  {
    int count = static_cast<int>(mine.size());
    MPI_Bcast(&count, 1, MPI_INT, 0, PETSC_COMM_WORLD);
    Coefficients first = mine;
    first.resize(count);
    MPI_Bcast(first.data(), count, MPIU_SCALAR, 0, PETSC_COMM_WORLD);
    return first == mine;
  }

  // A wave that moves slowly, so that the singular values of its snapshots fall to rounding error.
  static OwnedVec wave(int step)
  {
    Coefficients entries(size);
    for (PetscInt i = 0; i < size; ++i) entries[i] = 1 / (2 + std::sin(0.01 * i + 0.02 * step));
    return distributed(entries);
  }

  static PetscLogDouble reductionsOf(const Work &work)
  {
    const PetscLogDouble before = petsc_allreduce_ct;
    OK(work());
    return petsc_allreduce_ct - before;
  }

  PetscMPIInt rank = 0, ranks = 0;
  OwnedMat matrix = gridMatrix({30, 20, 1});
  OwnedVec x = wave(0), residual = wave(0);
  Window window;
  Projection projection;
};

TEST_F(ManyRanks, OnlyTheLongestLocalPartLimitsTheColumns)
{
  const PetscInt rows = PETSC_MAX_INT / 400 < 1e7 ? PETSC_MAX_INT / 400 : 10000000;
  OwnedVec model;
  Tall tall;
  OK(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, rank ? rows : rows / 2, PETSC_DECIDE, nullptr, model.put()));
  OK(tall.create(model, 0));
  const double entries = static_cast<double>(tall.mostColumns()) * (ranks > 1 ? rows : rows / 2);
  EXPECT_LE(entries, PETSC_MAX_INT);
  EXPECT_GT(entries, 0.99 * PETSC_MAX_INT);
  OK(tall.create(x, 3));
  EXPECT_TRUE(hasType(tall.bv(), BVCONTIGUOUS)) << "other types count the entries of all ranks";
}

TEST_F(ManyRanks, ARankThatRoundsOtherwiseGetsTheSameModes)
{
  constexpr PetscReal cutoff = 1e-14;
  SmallMatrix snapshots(3, 2);
  snapshots(0, 0) = rank == 1 ? -1 : 1;
  snapshots(1, 1) = cutoff * (rank == 1 ? 0.999 : 1.001);
  Modes modes;
  OK(Pod().compute(PETSC_COMM_WORLD, snapshots, cutoff, modes));
  EXPECT_EQ(modes.values.size(), 2U);
  EXPECT_TRUE(sameBits({modes.vectors.column(0), modes.vectors.column(modes.vectors.columns())}));
}

// CMakeLists.txt also runs this with the BLAS of another processor on one rank.
TEST_F(ManyRanks, AllSmallResultsHaveTheSameBits)
{
  OK(window.prepare(x, 12));
  window.setCutoff(50 * PETSC_MACHINE_EPSILON);
  for (int step = 0; step < 60; ++step) {
    OK(window.add(wave(step)));
    std::vector<Sample> samples;
    samples.reserve(window.snapshots());
    for (PetscInt age = 0; age < window.snapshots(); ++age)
      samples.push_back({static_cast<PetscReal>(step - age), window.snapshot(age), 1});
    Coefficients result;
    OK(forecastRate(samples, step + 1, 1e-12, result));
    EXPECT_TRUE(sameBits(result)) << "the forecast of step " << step;
    EXPECT_TRUE(sameBits(samples.back().rate)) << "the oldest snapshot of step " << step;

    PetscReal norm = PETSC_MAX_REAL;
    OK(projection.update({matrix, x, residual}, window, {step % 2 == 1, step % 3 == 1}));
    OK(projection.reduce(wave(step + 1), result, residual, norm));
    result.push_back(norm);
    EXPECT_TRUE(sameBits(result)) << "the reduced solution of step " << step;
  }
}

TEST_F(ManyRanks, ASnapshotTakesTwoReductionsAndAReducedSolutionOne)
{
  OK(window.prepare(x, 4));
  for (unsigned step = 0; step < 20; ++step) {
    const OwnedVec snapshot = wave(10 * static_cast<int>(step)), b = distributed(randomEntries(size, step));
    Coefficients weights;
    PetscReal norm = normOf(b);
    if (step % 2) OK(MatShift(matrix, 0.1));
    const std::size_t epoch = window.epoch();
    const PetscLogDouble adding = reductionsOf([&] { return window.add(snapshot); });
    const PetscLogDouble solving = reductionsOf([&] {
      OK(projection.update({matrix, x, residual}, window, {}));
      return projection.reduce(b, weights, residual, norm);
    });
    EXPECT_NEAR(norm, normOf(residual), 1e-10 * norm);
    if (step < 3) continue; // memory is still being taken
    EXPECT_LE(adding, 2 + window.epoch() - epoch) << "PETSc counts the broadcast of a rotation too";
    EXPECT_LE(solving, 1);
  }
}

TEST_F(ManyRanks, TheNormOfWhatIsLeftHasItsDigitsHoweverSmallItIs)
{
  OK(window.prepare(x, 8));
  for (int step = 0; step < 8; ++step) {
    OK(window.add(wave(step)));
    OK(projection.update({matrix, x, residual}, window, {})); // none of these is completed by a solve
  }
  for (int digits = 0; digits < 16; ++digits) {
    const OwnedVec b = distributed(randomEntries(size, 1));
    OK(VecScale(b, std::pow(0.1, digits)));
    const PetscReal noise = normOf(b);
    OK(MatMultAdd(matrix, wave(3), b, b));
    Coefficients weights;
    PetscReal norm = normOf(b);
    OK(projection.reduce(b, weights, residual, norm));
    EXPECT_NEAR(norm, normOf(residual), 1e-3 * norm) << digits;
    EXPECT_LE(norm, noise + 1e-12) << digits;
  }
}

} // namespace newtonpod::test
