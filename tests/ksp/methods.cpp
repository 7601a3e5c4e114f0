// The inner method is the host's, with the host's settings, or else the one that its preconditioner implies.
#include "linear_solver.hpp"

using namespace harness;

class Methods : public testing::Test
{
protected:
  static LinearSolver::Customise had(KSPType type)
  {
    return [type](KSP ksp) { ok(KSPSetType(ksp, type)); };
  }
  static Problem symmetric()
  {
    Chain chain;
    chain.comm = PETSC_COMM_SELF;
    chain.advection = 0;
    return Problem(chain);
  }
  static std::string factorisation() { return worldSize() == 1 ? " -pc_type lu " : " -pc_type redundant "; }
  // The method that has solved a few systems.
  static std::string methodOf(LinearSolver &&solver)
  {
    solver.march(3);
    return get(KSPGetType, solver.inner());
  }

  const std::string pod = " -ksp_type newtonpod -ksp_rtol 1e-11 ";
  Problem problem;
};

TEST_F(Methods, HostsMethodIsKept)
{
  const Problem chain = symmetric();
  for (KSPType type : {KSPCG, KSPMINRES, KSPBCGS, KSPFGMRES, KSPGMRES}) {
    LinearSolver oracle(chain, "-ksp_rtol 1e-11", had(type));
    LinearSolver solver(chain, pod, had(type));
    EXPECT_STREQ(get(KSPGetType, solver.inner()), type);
    EXPECT_EQ(solver.march(1), oracle.march(1)) << type;
    EXPECT_LT(solver.march(), oracle.march() / 2) << type;
  }
}

TEST_F(Methods, MethodWhoseSettingsAreLostGivesWayToGmres)
{
  EXPECT_EQ(methodOf({problem, pod, had(KSPRICHARDSON)}), KSPGMRES);
  EXPECT_EQ(methodOf({problem, pod, had(KSPCHEBYSHEV)}), KSPGMRES);
}

TEST_F(Methods, RestartComesFromTheCodeThenTheOptionThenTheInnerOption)
{
  for (KSPType type : {KSPGMRES, KSPFGMRES, KSPLGMRES}) {
    const auto restartOf = [&](const std::string &options) {
      const LinearSolver solver(problem, pod + options, [type](KSP ksp) {
        ok(KSPSetType(ksp, type));
        ok(KSPGMRESSetRestart(ksp, 70));
      });
      return get(KSPGMRESGetRestart, solver.inner());
    };
    EXPECT_EQ(restartOf(""), 70);
    EXPECT_EQ(restartOf("-ksp_gmres_restart 80"), 80);
    EXPECT_EQ(restartOf("-newtonpod_ksp_gmres_restart 90 -ksp_gmres_restart 80"), 90);
    EXPECT_EQ(restartOf("-newtonpod_ksp_type pgmres -ksp_gmres_restart 80"), 80);
  }
  const LinearSolver unrelated(problem, pod);
  EXPECT_EQ(get(KSPGMRESGetRestart, unrelated.inner()), 30);
}

TEST_F(Methods, OrthogonalisationIsKept)
{
  const LinearSolver solver(problem, "-ksp_gmres_modifiedgramschmidt -ksp_orthogonalization mgs");
  ok(KSPSetType(solver.ksp, KSPNEWTONPOD));
  const Transcript view;
  ok(KSPView(solver.inner(), view.viewer()));
  EXPECT_EQ(linesWith(view.text(), "modified gram"), 1) << view.text();
  EXPECT_EQ(linesWith(view.text(), "classical"), 0) << view.text();
}

TEST_F(Methods, InnerOptionAndInnerCallWin)
{
  EXPECT_EQ(methodOf({problem, pod + "-newtonpod_ksp_type bcgs", had(KSPCG)}), KSPBCGS);
  EXPECT_EQ(methodOf({problem, pod + factorisation() + "-newtonpod_ksp_type gmres"}), KSPGMRES);
  for (const bool hadPreonly : {false, true}) {
    LinearSolver solver(problem, pod + factorisation(), hadPreonly ? had(KSPPREONLY) : nullptr);
    ok(KSPSetType(solver.inner(), KSPGMRES));
    EXPECT_EQ(methodOf(std::move(solver)), KSPGMRES);
  }
}

TEST_F(Methods, DirectSolverDoesNoMoreThanBefore)
{
  for (const PetscReal drift : {0.0, 0.01}) {
    LinearSolver oracle(problem, "-ksp_type preonly" + factorisation());
    LinearSolver kept(problem, "-ksp_type newtonpod" + factorisation(), had(KSPPREONLY));
    LinearSolver inferred(problem, "-ksp_type newtonpod" + factorisation());
    oracle.drift = kept.drift = inferred.drift = drift;
    const PetscLogDouble plain = oracle.flopsOfMarch(40);
    EXPECT_EQ(kept.flopsOfMarch(40), plain);
    // It checks each factorisation with one product, which shows only on a matrix as thin as this.
    EXPECT_LE(inferred.flopsOfMarch(40), (drift == 0 ? 1.03 : 1.5) * plain);
    EXPECT_STREQ(get(KSPGetType, inferred.inner()), KSPPREONLY);
    EXPECT_EQ(distance(kept.x, oracle.x), 0);
    EXPECT_EQ(distance(inferred.x, oracle.x), 0);
  }
}

TEST_F(Methods, ChosenNormCostsNoSecondDirectSolve)
{
  for (const char *choice : {"-ksp_norm_type unpreconditioned", "-ksp_pc_side right"})
    EXPECT_EQ(methodOf({problem, pod + factorisation() + choice}), KSPPREONLY) << choice;
}

TEST_F(Methods, ChosenNormHasLaterDirectSolvesCheckedToo)
{
  LinearSolver solver(problem, pod + factorisation() + "-ksp_norm_type unpreconditioned");
  solver.march(5);
  EXPECT_STREQ(get(KSPGetType, solver.inner()), KSPPREONLY);
  ok(KSPSetTolerances(solver.ksp, 1e-20, 0, 1e4, 3)); // more than any factors give
  solver.advance();
  solver.solve();
  EXPECT_STREQ(get(KSPGetType, solver.inner()), KSPGMRES);
}

TEST_F(Methods, PreonlyIsNotKeptForWhatIsNoDirectSolver)
{
  EXPECT_EQ(methodOf({problem, pod, had(KSPPREONLY)}), KSPGMRES);
  EXPECT_EQ(methodOf({problem, pod + "-pc_type redundant -redundant_pc_type sor", had(KSPPREONLY)}), KSPGMRES);
  EXPECT_EQ(methodOf({problem, pod + factorisation() + "-ksp_initial_guess_nonzero"}), KSPGMRES);

  LinearSolver lagging(problem, pod + factorisation() + "-ksp_reuse_preconditioner", had(KSPPREONLY));
  lagging.drift = 0.5;
  EXPECT_EQ(methodOf(std::move(lagging)), KSPGMRES);
}

TEST_F(Methods, InaccurateFactorsAreRefined)
{
  const std::string shifted =
      "-pc_type lu -pc_factor_shift_type nonzero -pc_factor_shift_amount 1 -pc_factor_zeropivot 2";
  EXPECT_EQ(methodOf({symmetric(), pod + shifted + " -ksp_gmres_restart 70"}), KSPGMRES);
}

// As under DOLFINx's NewtonSolver, which chooses a direct solver in its code.
TEST_F(Methods, IncompleteCholeskyImpliesConjugateGradients)
{
  const Problem chain = symmetric();
  EXPECT_EQ(methodOf({chain, pod + "-pc_type icc", had(KSPPREONLY)}), KSPCG);
  EXPECT_EQ(methodOf({chain, pod + "-pc_type icc"}), KSPCG);
  EXPECT_EQ(methodOf({chain, pod + "-pc_type icc", had(KSPGMRES)}), KSPGMRES);
  EXPECT_EQ(methodOf({chain, pod + "-pc_type icc -ksp_gmres_restart 50"}), KSPGMRES);
}

TEST_F(Methods, InferredConjugateGradientsGiveWayWhenTheyFail)
{
  const Problem chain = symmetric();
  LinearSolver solver(chain, pod + "-pc_type none");
  ok(MatSetOption(solver.matrix, MAT_SPD, PETSC_TRUE));
  solver.march(2);
  EXPECT_STREQ(get(KSPGetType, solver.inner()), KSPCG);
  ok(MatScale(solver.matrix, -1));
  ok(MatSetValue(solver.matrix, 0, 0, 1e3, INSERT_VALUES));
  ok(MatAssemblyBegin(solver.matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(solver.matrix, MAT_FINAL_ASSEMBLY));
  EXPECT_EQ(methodOf(std::move(solver)), KSPGMRES);
}
