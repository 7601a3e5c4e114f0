// Options, the inner method, monitors, tests and the window API.
#include "linear_solver.hpp"

using namespace harness;

class LinearSettings : public testing::Test
{
protected:
  Problem problem;
};

TEST_F(LinearSettings, DefaultsOptionsSettersAndView)
{
  const LinearSolver plain(problem, ownMethod);
  EXPECT_EQ(get(KSPNewtonPODGetWindow, plain.ksp), PETSC_DECIDE);
  EXPECT_EQ(get(KSPNewtonPODGetCutoff, plain.ksp), 50 * PETSC_MACHINE_EPSILON);
  EXPECT_EQ(get(KSPNewtonPODGetMonitor, plain.ksp), nullptr);
  ok(KSPNewtonPODSetWindow(plain.ksp, 7));
  ok(KSPNewtonPODSetCutoff(plain.ksp, 1e-7));
  ok(KSPSetType(get(KSPNewtonPODGetInnerKSP, plain.ksp), KSPBCGS));
  for (const PetscInt window : {-5, 257}) EXPECT_PETSC_ERROR(KSPNewtonPODSetWindow(plain.ksp, window), "window");
  for (const PetscReal cutoff : {-0.5, 1.5}) EXPECT_PETSC_ERROR(KSPNewtonPODSetCutoff(plain.ksp, cutoff), "cutoff");

  LinearSolver prefixed(problem,
                        "-heat_ksp_type newtonpod -heat_ksp_newtonpod_window 7 -heat_ksp_newtonpod_cutoff 1e-7 "
                        "-heat_newtonpod_ksp_type bcgs -newtonpod_ksp_type cg -ksp_newtonpod_window 2",
                        [](KSP ksp) { ok(KSPSetOptionsPrefix(ksp, "heat_")); });
  EXPECT_GT(prefixed.solve(), 0);
  for (KSP ksp : {KSP(plain.ksp), KSP(prefixed.ksp)}) {
    EXPECT_EQ(get(KSPNewtonPODGetWindow, ksp), 7);
    EXPECT_EQ(get(KSPNewtonPODGetCutoff, ksp), 1e-7);
    const Transcript view;
    ok(KSPView(ksp, view.viewer()));
    for (const char *line : {"window.*7", "cutoff.*1e-07", "type: bcgs"})
      EXPECT_GE(linesWith(view.text(), line), 1) << line << " is not in\n" << view.text();
  }
}

TEST_F(LinearSettings, OnAnotherTypeSettersDoNothingAndGettersFail)
{
  const LinearSolver solver(problem, plainMethod);
  ok(KSPNewtonPODSetWindow(solver.ksp, 3));
  KSP inner = nullptr;
  EXPECT_PETSC_ERROR(KSPNewtonPODGetInnerKSP(solver.ksp, &inner), "newtonpod");
}

TEST_F(LinearSettings, InnerMethodIsConfigurableAndUsesTheOuterPreconditioner)
{
  for (const char *method : {KSPGMRES, KSPFGMRES, KSPBCGS, KSPGCR, KSPRICHARDSON}) {
    SCOPED_TRACE(method);
    LinearSolver solver(problem, ownMethod + "-pc_type bjacobi -sub_pc_type sor -newtonpod_ksp_type " + method);
    const PetscInt iterations = solver.march();
    KSP inner = get(KSPNewtonPODGetInnerKSP, solver.ksp);
    EXPECT_STREQ(get(KSPGetType, inner), method);
    EXPECT_EQ(get(KSPGetPC, inner), get(KSPGetPC, solver.ksp));
    EXPECT_STREQ(get(PCGetType, get(KSPGetPC, solver.ksp)), PCBJACOBI);
    EXPECT_EQ(solver.statistics().inner_iterations, iterations);
    solver.repeat();
  }
}

TEST_F(LinearSettings, InnerMethodMayBeADirectSolve)
{
  LinearSolver solver(problem, "-ksp_type newtonpod -pc_type redundant -newtonpod_ksp_type preonly");
  solver.drift = 0.01;
  solver.march();
}

TEST_F(LinearSettings, PreconditionerMayBeReplaced)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(2);
  Owned<PC> exact;
  ok(PCCreate(PETSC_COMM_WORLD, exact.out()));
  ok(PCSetType(exact, PCREDUNDANT));
  ok(PCSetOperators(exact, solver.matrix, solver.matrix));
  ok(KSPSetPC(solver.ksp, exact));
  EXPECT_EQ(solver.march(1), 1);
}

TEST_F(LinearSettings, OuterMonitorAndHistorySeeEveryIteration)
{
  LinearSolver solver(problem, ownMethod);
  std::vector<PetscReal> seen;
  const auto monitor = [](KSP, PetscInt iteration, PetscReal residual, void *context) {
    auto &norms = *static_cast<std::vector<PetscReal> *>(context);
    // GMRES repeats an iteration when it restarts.
    EXPECT_LE(iteration, static_cast<PetscInt>(norms.size()));
    norms.resize(static_cast<std::size_t>(iteration));
    norms.push_back(residual);
    return success;
  };
  ok(KSPMonitorSet(solver.ksp, monitor, &seen, nullptr));
  ok(KSPSetResidualHistory(solver.ksp, nullptr, 500, PETSC_TRUE));
  for (int step = 0; step < 20; ++step) {
    seen.clear();
    solver.march(1);
    ASSERT_EQ(static_cast<PetscInt>(seen.size()), solver.iterations() + 1);
    EXPECT_EQ(seen.back(), get(KSPGetResidualNorm, solver.ksp));
    EXPECT_NEAR(seen.back(), solver.residualNorm(), 1e-11);
    const PetscReal *history = nullptr;
    PetscInt length = 0;
    ok(KSPGetResidualHistory(solver.ksp, &history, &length));
    ASSERT_GT(length, solver.iterations());
    EXPECT_EQ(history[length - 1], seen.back());
  }
  solver.repeat();
}

TEST_F(LinearSettings, UsersTestDecidesAndCanBuildTheResidual)
{
  LinearSolver solver(problem, "-ksp_type newtonpod -ksp_rtol 1e-1");
  const auto test = [](KSP ksp, PetscInt, PetscReal, KSPConvergedReason *reason, void *) {
    Owned<Vec> residual;
    ok(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
    const bool small = norm(residual) <= linearTolerance * norm(get(KSPGetRhs, ksp));
    *reason = small ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return success;
  };
  ok(KSPSetConvergenceTest(solver.ksp, test, nullptr, nullptr));
  solver.march();
  solver.repeat();
}

TEST_F(LinearSettings, OwnMonitorHasALineForEachSolve)
{
  const Transcript transcript;
  LinearSolver solver(problem, ownMethod);
  ok(KSPNewtonPODSetMonitor(solver.ksp, transcript.viewer()));
  EXPECT_EQ(get(KSPNewtonPODGetMonitor, solver.ksp), transcript.viewer());
  solver.march(4);
  ok(KSPNewtonPODSetMonitor(solver.ksp, nullptr));
  EXPECT_EQ(outputOf([&] { solver.march(1); }), "");
  EXPECT_EQ(linesWith(transcript.text(), "."), 4);
}

TEST_F(LinearSettings, WindowCanBeSeededReadAndCleared)
{
  LinearSolver exact(problem, plainMethod + "-ksp_rtol 1e-12");
  exact.march(1);
  LinearSolver solver(problem, ownMethod);
  ok(KSPNewtonPODAddSnapshot(solver.ksp, exact.x));
  ASSERT_EQ(solver.basisSize(), 1);
  PetscReal sigma = 0;
  PetscScalar overlap = 0;
  const Owned<Vec> mode = problem.vector();
  ok(KSPNewtonPODGetBasisVector(solver.ksp, 0, &sigma, mode));
  ok(VecDot(mode, exact.x, &overlap));
  EXPECT_NEAR(sigma, norm(exact.x), 1e-12);
  EXPECT_NEAR(PetscAbsScalar(overlap), sigma, 1e-12);
  EXPECT_PETSC_ERROR(KSPNewtonPODGetBasisVector(solver.ksp, 1, &sigma, nullptr), "");

  EXPECT_EQ(solver.march(1), 0);
  EXPECT_EQ(solver.statistics().reduced_solves, 1);
  ok(KSPNewtonPODClearWindow(solver.ksp));
  EXPECT_EQ(solver.basisSize(), 0);
  solver.march(5);
  ok(KSPNewtonPODSetWindow(solver.ksp, 2));
  EXPECT_EQ(solver.basisSize(), 0);
  solver.march(5);
  EXPECT_EQ(solver.basisSize(), 2);
}

TEST_F(LinearSettings, ABasisVectorMustBeLaidOutLikeTheSnapshots)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(2);
  Owned<Vec> longer, alone;
  const PetscInt rows = get(VecGetLocalSize, solver.x);
  ok(VecCreateMPI(PETSC_COMM_WORLD, rows + (worldRank() == 0), PETSC_DECIDE, longer.out()));
  EXPECT_PETSC_ERROR(KSPNewtonPODGetBasisVector(solver.ksp, 0, nullptr, longer), "laid out");
  if (worldSize() == 1) return;

  // On the first rank, the ranges of a parallel vector begin like those of a solver for its part alone.
  Owned<KSP> local;
  ok(KSPCreate(PETSC_COMM_SELF, local.out()));
  ok(KSPSetType(local, KSPNEWTONPOD));
  ok(VecCreateSeq(PETSC_COMM_SELF, rows, alone.out()));
  ok(VecSet(alone, 1));
  ok(KSPNewtonPODAddSnapshot(local, alone));
  EXPECT_PETSC_ERROR(KSPNewtonPODGetBasisVector(local, 0, nullptr, solver.x), "communicator");
  EXPECT_PETSC_ERROR(KSPNewtonPODGetBasisVector(solver.ksp, 0, nullptr, alone), "communicator");
}

TEST_F(LinearSettings, AnErrorLeavesTheGuessZero)
{
  LinearSolver solver(problem, ownMethod);
  solver.march(3);
  const auto fail = [](KSP, PetscInt, PetscReal, void *) -> PetscErrorCode {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER, "the monitor fails");
  };
  ok(KSPMonitorSet(solver.ksp, fail, nullptr, nullptr));
  EXPECT_PETSC_ERROR(KSPSolve(solver.ksp, solver.b, solver.x), "the monitor fails");
  EXPECT_FALSE(get(KSPGetInitialGuessNonzero, solver.ksp));
}

TEST_F(LinearSettings, EmptyWindowLeavesTheInnerMethodAlone)
{
  LinearSolver oracle(problem, plainMethod);
  LinearSolver solver(problem, ownMethod + "-ksp_newtonpod_window 0 -newtonpod_ksp_type gmres");
  EXPECT_EQ(solver.march(4), oracle.march(4));
  EXPECT_LE(distance(solver.x, oracle.x), 1e-12);
}
