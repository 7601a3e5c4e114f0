// Sequences of linear systems: the answers, the savings and the reasons.
#include "linear_solver.hpp"

#include <cmath>
#include <limits>

using namespace harness;

class Sequences : public testing::Test
{
protected:
  // Expects right answers for at most half the iterations of GMRES.
  void expectSavings(const std::string &options, const std::function<void(LinearSolver &)> &customise) const
  {
    LinearSolver oracle(problem, plainMethod + options);
    LinearSolver solver(problem, ownMethod + options);
    customise(oracle);
    customise(solver);
    const PetscInt plain = oracle.march();
    solver.march();
    EXPECT_EQ(solver.statistics().solves, 20);
    EXPECT_LT(solver.statistics().inner_iterations, plain / 2);
  }

  Problem problem;
};

TEST_F(Sequences, FixedMatrix)
{
  expectSavings("", [](LinearSolver &) {});
}

TEST_F(Sequences, ChangingMatrix)
{
  expectSavings("", [](LinearSolver &solver) { solver.drift = 0.01; });
}

TEST_F(Sequences, Transposed)
{
  expectSavings("", [](LinearSolver &solver) {
    solver.drift = 0.01;
    solver.transposed = true;
  });
}

TEST_F(Sequences, NonzeroGuess)
{
  expectSavings("-ksp_initial_guess_nonzero", [](LinearSolver &) {});
}

TEST_F(Sequences, RanksWithoutUnknowns)
{
  Chain chain;
  chain.localSize = worldRank() == worldSize() - 1 ? chain.size : 0;
  problem = Problem(chain);
  expectSavings("", [](LinearSolver &) {});
}

TEST_F(Sequences, NewMatrixObjectInEverySolve)
{
  LinearSolver solver(problem, ownMethod);
  for (int step = 0; step < 12; ++step) {
    ok(KSPReset(solver.ksp));
    solver.attach(problem);
    ok(MatScale(solver.matrix, 1 + step % 3));
    solver.march(1);
  }
  EXPECT_GT(solver.basisSize(), 3) << "the window must survive a reset";
}

TEST_F(Sequences, TransposedSolvesHaveAWindowOfTheirOwn)
{
  LinearSolver solver(problem, ownMethod);
  for (const bool transposed : {false, true, false, true}) {
    solver.transposed = transposed;
    solver.time = 0;
    solver.march(1);
  }
  EXPECT_EQ(solver.statistics().reduced_solves, 2);
  ok(KSPNewtonPODClearWindow(solver.ksp));
  solver.time = 0;
  solver.march(1);
  EXPECT_EQ(solver.statistics().reduced_solves, 2);
}

TEST_F(Sequences, GoodGuessIsNotThrownAway)
{
  LinearSolver exact(problem, plainMethod + "-ksp_rtol 1e-12");
  LinearSolver solver(problem, ownMethod + "-ksp_initial_guess_nonzero");
  solver.march(3);
  exact.time = solver.time = 2;
  exact.march(1);
  ok(VecCopy(exact.x, solver.x));
  EXPECT_EQ(solver.march(1), 0);
}

TEST_F(Sequences, OldContentOfTheSolutionIsIgnoredByDefault)
{
  LinearSolver solver(problem, ownMethod);
  for (int step = 0; step < 3; ++step) {
    ok(VecSet(solver.x, std::numeric_limits<PetscReal>::quiet_NaN()));
    solver.march(1);
  }
  EXPECT_FALSE(get(KSPGetInitialGuessNonzero, solver.ksp));
}

TEST_F(Sequences, ZeroRightHandSideGivesZero)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(3);
  ok(VecSet(solver.b, 0));
  EXPECT_GT(solver.solve(), 0);
  EXPECT_EQ(norm(solver.x), 0);
  solver.march(1);
}

TEST_F(Sequences, SolveInPlace)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(3);
  solver.advance();
  ok(VecCopy(solver.b, solver.x));
  ok(KSPSolve(solver.ksp, solver.x, solver.x));
  EXPECT_LE(solver.residualNorm(), linearTolerance * norm(solver.b));
}

TEST_F(Sequences, PreconditionedNormIsRelativeToTheRightHandSide)
{
  // Jacobi is a multiple of the identity here, so the relative norms agree.
  LinearSolver solver(problem, "-ksp_type newtonpod");
  ok(MatScale(solver.matrix, 1e4));
  solver.march();
  solver.repeat();
}

TEST_F(Sequences, NullSpaceIsKeptOutOfTheSolution)
{
  Chain chain;
  chain.closed = true;
  chain.advection = chain.decay = 0;
  problem = Problem(chain);
  problem.source = [](PetscReal position, PetscReal time) {
    return std::cos(PETSC_PI * position) + time * std::cos(2 * PETSC_PI * position);
  };
  LinearSolver solver(problem, "-ksp_type newtonpod -pc_type none -newtonpod_ksp_type cg");
  Owned<MatNullSpace> constants;
  ok(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  ok(MatSetNullSpace(solver.matrix, constants));
  ok(MatSetTransposeNullSpace(solver.matrix, constants));
  ok(KSPNewtonPODAddSnapshot(solver.ksp, problem.wave(0)));
  ok(KSPNewtonPODAddSnapshot(solver.ksp, problem.vector(1)));
  for (int step = 0; step < 6; ++step) {
    solver.march(1);
    EXPECT_LE(PetscAbsScalar(get(VecSum, solver.x)), 1e-8 * norm(solver.x));
  }
  solver.repeat();

  // PETSc removes the part of the right-hand side that no solution can match.
  const Owned<Vec> expected = copyOf(solver.x);
  ok(VecShift(solver.b, 1));
  EXPECT_GT(solver.solve(), 0);
  EXPECT_LE(distance(solver.x, expected), 1e-6 * norm(expected));
}

TEST_F(Sequences, SizeChangeRestartsTheWindow)
{
  LinearSolver solver(problem, ownMethod + "-ksp_newtonpod_window 10");
  solver.march(5);
  for (const PetscInt size : {90, 2, 30}) {
    Chain chain;
    chain.size = size;
    const Problem resized(chain);
    ok(KSPReset(solver.ksp));
    solver.attach(resized);
    solver.march(1);
    EXPECT_EQ(solver.basisSize(), 1);
    solver.march();
    if (size > 2) solver.repeat(); // two iterations leave nothing to save
  }
}

TEST_F(Sequences, FailuresHaveTheInnerMethodsReasonAndDoNotSpoilTheWindow)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(3);
  const PetscInt modes = solver.basisSize();

  ok(KSPSetTolerances(solver.ksp, linearTolerance, 0, 1e4, 2));
  solver.b = vectorLike(solver.x, [](PetscInt cell) { return cell == 20 ? 1 : 0; });
  EXPECT_EQ(solver.solve(), KSP_DIVERGED_ITS);
  EXPECT_EQ(solver.iterations(), 2);

  ok(KSPSetTolerances(solver.ksp, linearTolerance, 0, 1e4, 1000));
  ok(VecSet(solver.b, std::numeric_limits<PetscReal>::quiet_NaN()));
  EXPECT_EQ(solver.solve(), KSP_DIVERGED_NANORINF);
  EXPECT_EQ(solver.basisSize(), modes);
  ok(PCSetFailedReason(get(KSPGetPC, solver.ksp), PC_NOERROR));
  solver.march(3);
}

TEST_F(Sequences, FailedFactorisationIsReportedAsByTheInnerMethod)
{
  LinearSolver oracle(problem, plainMethod + "-pc_type bjacobi");
  LinearSolver solver(problem, ownMethod + "-pc_type bjacobi");
  for (LinearSolver *each : {&oracle, &solver}) {
    each->march(3);
    ok(MatZeroEntries(each->matrix));
    EXPECT_EQ(each->solve(), KSP_DIVERGED_PC_FAILED);
    problem.jacobian(problem.vector(0), each->matrix);
  }
  EXPECT_EQ(solver.solve() > 0, oracle.solve() > 0);
}

// PETSc is not told that the shell has changed, so products with it from earlier solves are wrong.
TEST_F(Sequences, ShellThatChangesInSilence)
{
  LinearSolver solver(problem, ownMethod + "-pc_type none -newtonpod_ksp_gmres_restart 70");
  const Owned<Mat> shell = shellOf(solver.matrix);
  ok(KSPSetOperators(solver.ksp, shell, shell));
  solver.march(5);
  ok(MatScale(solver.matrix, 1e6));
  solver.repeat();
}

// A nest does not always know when one of its blocks has changed.
TEST_F(Sequences, NestWhoseBlockChanges)
{
  LinearSolver solver(problem, ownMethod + "-pc_type none -newtonpod_ksp_gmres_restart 70");
  Owned<Mat> nest;
  ok(MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, solver.matrix.out(), nest.out()));
  ok(KSPSetOperators(solver.ksp, nest, nest));
  solver.march(5);
  ok(MatScale(solver.matrix, 1e6));
  solver.march(2);
}

TEST_F(Sequences, SettingsThatRewriteTheSystem)
{
  Chain chain;
  chain.comm = PETSC_COMM_SELF;
  problem = Problem(chain);
  for (const char *options : {"-pc_type eisenstat", "-ksp_diagonal_scale -ksp_diagonal_scale_fix", "-ksp_knoll",
                              "-ksp_guess_type fischer", "-ksp_pc_side right"}) {
    LinearSolver solver(problem, std::string("-ksp_type newtonpod -ksp_rtol 1e-11 ") + options);
    SCOPED_TRACE(options);
    solver.march(8);
    EXPECT_GT(solver.basisSize(), 0);
  }
}
