// The fused product and the reduced systems built on it, against MatMult().
#include "fixtures.hpp"
#include "projection/projection.hpp"

namespace newtonpod::test
{
namespace
{

// More rows than one tile of the kernels on each rank, and no multiple of a vector register.
constexpr PetscInt blockRows = 811;

// Each block row has its diagonal block and `reach` more, scattered over all ranks.
void fillRandomly(Mat matrix, PetscInt blockSize, PetscInt reach, unsigned seed)
{
  PetscInt begin = 0, end = 0;
  OK(MatGetOwnershipRange(matrix, &begin, &end));
  const Coefficients pool = randomEntries(blockRows + reach + blockSize * blockSize, seed);
  for (PetscInt i = begin / blockSize; i < end / blockSize; ++i)
    for (PetscInt k = 0; k <= reach; ++k) {
      const PetscInt j = (i + k * k * (1 + i % 37)) % blockRows;
      OK(MatSetValuesBlocked(matrix, 1, &i, 1, &j, &pool[i + k], INSERT_VALUES));
    }
  OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

OwnedMat randomMatrix(MatType type, PetscInt blockSize)
{
  OwnedMat matrix;
  const std::vector<PetscInt> counts(blockRows, 6);
  OK(MatCreate(PETSC_COMM_WORLD, matrix.put()));
  OK(MatSetSizes(matrix, PETSC_DECIDE, PETSC_DECIDE, blockRows * blockSize, blockRows * blockSize));
  OK(MatSetBlockSize(matrix, blockSize));
  OK(MatSetType(matrix, type));
  OK(MatXAIJSetPreallocation(matrix, blockSize, counts.data(), counts.data(), nullptr, nullptr));
  OK(MatSetUp(matrix));
  OK(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  fillRandomly(matrix, blockSize, 3, 1);
  return matrix;
}

} // namespace

class ProjectionTest : public WithPackage
{
protected:
  void use(MatType type, PetscInt size)
  {
    matrix = randomMatrix(type, size);
    blockSize = size;
    x = randomVector();
    image = randomVector();
    window = Window();
    projection = Projection();
    OK(window.prepare(x, 7));
  }

  OwnedVec randomVector() { return distributed(randomEntries(blockRows * blockSize, ++seed), blockSize); }

  // A right-hand side in the image of the subspace must give back the weights that made it.
  void expectRecovery(Projection::Method method = {}, bool transposed = false)
  {
    OK(projection.update({matrix, x, image, transposed}, window, method));
    const Coefficients expected = randomEntries(window.columns(), ++seed);
    OK(window.factor().combine(1, expected, 0, x));
    OK((transposed ? MatMultTranspose : MatMult)(matrix, x, image));
    const PetscReal before = normOf(image);
    PetscReal after = before;
    Coefficients weights;
    OK(projection.reduce(image, weights, x, after));
    addScaled(weights, -1, expected);
    EXPECT_LE(newtonpod::normOf(weights), 1e-9);
    EXPECT_LE(after, 1e-9 * before);
  }

  OwnedMat matrix;
  OwnedVec x, image;
  Window window;
  Projection projection;
  PetscInt blockSize = 1;
  unsigned seed = 0;
};

TEST_F(ProjectionTest, FollowsTheWindowAndTheMatrixForEveryStorage)
{
  const std::pair<MatType, PetscInt> storages[] = {{MATAIJ, 1},  {MATAIJ, 3},  {MATBAIJ, 1}, {MATBAIJ, 2},
                                                   {MATBAIJ, 3}, {MATBAIJ, 4}, {MATBAIJ, 5}, {MATBAIJ, 6},
                                                   {MATBAIJ, 7}, {MATBAIJ, 8}, {MATBAIJ, 9}, {MATDENSE, 1}};
  for (const auto &[type, size] : storages) {
    SCOPED_TRACE(std::string(type) + " " + std::to_string(size));
    use(type, size);
    for (int step = 0; step < 14; ++step) {
      OK(window.add(randomVector()));
      if (step % 4 == 3) fillRandomly(matrix, size, step < 8 ? 3 : 5, step); // at last with a wider pattern
      expectRecovery();
    }
  }
}

TEST_F(ProjectionTest, FollowsAMatrixThatGetsANewGhostOnOneRank)
{
  for (const MatType type : {MATAIJ, MATBAIJ}) {
    SCOPED_TRACE(type);
    use(type, 2);
    for (PetscInt step = 0; step < 6; ++step) {
      PetscInt begin = 0;
      OK(MatGetOwnershipRange(matrix, &begin, nullptr));
      if (begin == 0) OK(MatSetValue(matrix, 0, 2 * (blockRows - 1 - step / 2), 1, ADD_VALUES));
      OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
      OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
      OK(window.add(randomVector()));
      expectRecovery();
    }
  }
}

TEST_F(ProjectionTest, GalerkinAndTransposedSystemsAreSolvedToo)
{
  use(MATAIJ, 1);
  for (int step = 0; step < 5; ++step) OK(window.add(randomVector()));
  expectRecovery({true, false});
  expectRecovery({true, true});
  expectRecovery({false, true});
  projection.invalidate();
  expectRecovery({}, true);
}

TEST_F(ProjectionTest, LeastSquaresResidualIsOrthogonalToTheImages)
{
  use(MATBAIJ, 4);
  for (int step = 0; step < 6; ++step) OK(window.add(randomVector()));
  OK(projection.update({matrix, x, image}, window, {}));
  const OwnedVec b = randomVector(), residual = randomVector();
  Coefficients weights;
  PetscReal norm = normOf(b);
  OK(projection.reduce(b, weights, residual, norm));
  for (PetscInt j = 0; j < window.columns(); ++j) {
    PetscScalar overlap = 0;
    OK(window.factor().getColumn(j, x));
    OK(MatMult(matrix, x, image));
    OK(VecDot(image, residual, &overlap));
    EXPECT_LE(PetscAbsScalar(overlap), 1e-13 * norm * normOf(image));
  }
}

TEST_F(ProjectionTest, LeavesTheMatrixUnchangedAndASingularOneGivesNoStep)
{
  use(MATBAIJ, 4);
  OK(MatZeroEntries(matrix));
  OK(window.add(randomVector()));
  const MatrixVersion before = MatrixVersion::of(matrix);
  for (const bool galerkin : {false, true}) {
    Coefficients weights;
    OK(projection.update({matrix, x, image}, window, {galerkin, false}));
    OK(projection.solve(randomVector(), weights));
    EXPECT_EQ(newtonpod::normOf(weights), 0);
  }
  EXPECT_TRUE(before == MatrixVersion::of(matrix));
}

} // namespace newtonpod::test
