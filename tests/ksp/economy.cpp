// Where the window cannot help, the KSP type does hardly more than the KSP that it replaces.
#include "harness/dice.hpp"
#include "harness/solver.hpp"
#include "linear_solver.hpp"

using namespace harness;

namespace
{

// The products in 100 solves, with a shell that changes every time.
PetscInt productsFor(const std::string &options, PetscReal shift, bool related)
{
  const Problem problem;
  LinearSolver solver(problem, options + " -pc_type none -ksp_gmres_restart 100");
  struct Counted {
    Mat matrix;
    PetscInt products;
  } counted{solver.matrix, 0};
  PetscErrorCode (*const multiply)(Mat, Vec, Vec) = [](Mat self, Vec in, Vec out) {
    Counted *context = nullptr;
    ok(MatShellGetContext(self, static_cast<void *>(&context)));
    ++context->products;
    return MatMult(context->matrix, in, out);
  };
  const Owned<Mat> shell = shellOf(solver.matrix);
  ok(MatShellSetContext(shell, &counted));
  ok(MatShellSetOperation(shell, MATOP_MULT, asOperation(multiply)));
  ok(MatShift(solver.matrix, shift));
  ok(KSPSetOperators(solver.ksp, shell, shell));

  Dice dice(1 + worldRank());
  for (int step = 0; step < 100; ++step) {
    solver.advance();
    if (!related) forEachEntry(solver.b, [&](PetscInt, PetscScalar &value) { value = dice.between(-1, 1); });
    ok(MatAssemblyBegin(shell, MAT_FINAL_ASSEMBLY));
    ok(MatAssemblyEnd(shell, MAT_FINAL_ASSEMBLY));
    EXPECT_GT(solver.solve(), 0);
  }
  return counted.products;
}

} // namespace

TEST(LinearEconomy, UnrelatedSystemsCostFewProductsMore)
{
  for (const PetscReal shift : {0.0, 1.0, 10.0, 1e2, 1e4})
    EXPECT_LE(0.95 * productsFor(ownMethod, shift, false), productsFor(plainMethod, shift, false)) << "shift " << shift;
}

TEST(LinearEconomy, LongSolvesRepayTheProductsWithAShell)
{
  EXPECT_LE(productsFor(ownMethod, 0, true), 0.6 * productsFor(plainMethod, 0, true));
}

TEST(LinearEconomy, MatrixFreeNewtonTakesNoMoreResiduals)
{
  const Problem problem;
  const std::string exact = worldSize() == 1 ? "-pc_type lu" : "-pc_type redundant";
  for (const std::string &preconditioner :
       {exact, exact + " -snes_lag_preconditioner -2", std::string("-pc_type sor")}) {
    const std::string options = (newton + "-snes_mf_operator ").append(preconditioner);
    Solver oracle(problem, options);
    Solver solver(problem, options + " -ksp_type newtonpod");
    oracle.march(30);
    solver.march(30);
    EXPECT_LE(0.95 * solver.residualCalls, oracle.residualCalls) << preconditioner;
  }
}

TEST(LinearEconomy, ExactPreconditionerKeepsItsAccuracy)
{
  const Problem problem;
  const std::string options = " -ksp_rtol 1e-5 -pc_type redundant ";
  LinearSolver oracle(problem, "-ksp_type gmres" + options);
  LinearSolver solver(problem, "-ksp_type newtonpod -newtonpod_ksp_type gmres" + options);
  EXPECT_EQ(solver.march(), oracle.march());
  EXPECT_LE(distance(solver.x, oracle.x), 1e-13 * norm(oracle.x));
}

TEST(LinearEconomy, WindowComesBackWhenTheSystemsBecomeRelated)
{
  const Problem problem;
  LinearSolver solver(problem, ownMethod);
  Dice dice(1 + worldRank());
  for (int step = 0; step < 60; ++step) {
    forEachEntry(solver.b, [&](PetscInt, PetscScalar &value) { value = dice.between(-1, 1); });
    EXPECT_GT(solver.solve(), 0);
  }
  const PetscInt plain = solver.iterations();
  solver.march(30);
  EXPECT_LT(solver.march(10), 10 * plain / 3);
}
