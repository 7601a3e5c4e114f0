// The KSP type under TS and SNES.
#include "harness/solver.hpp"
#include "harness/stepper.hpp"

using namespace harness;

namespace
{

const std::string accurate = " -ksp_rtol 1e-10 -pc_type jacobi -ts_max_steps 40 ";

void expectSameTrajectoryForFewerIterations(const Problem &problem, const std::string &options,
                                            const Stepper::Customise &customise = {})
{
  Stepper oracle(problem, accurate + options, customise);
  Stepper stepper(problem, accurate + options + " -ksp_type newtonpod", customise);
  oracle.run();
  stepper.run();
  EXPECT_LE(distance(stepper.x, oracle.x), 1e-7);
  EXPECT_LT(get(TSGetKSPIterations, stepper.ts), 0.8 * get(TSGetKSPIterations, oracle.ts));
}

} // namespace

TEST(Hosts, LinearTimeStepping)
{
  Problem problem;
  problem.removeReaction();
  expectSameTrajectoryForFewerIterations(problem, "-ts_type beuler",
                                         [](Stepper &stepper) { ok(TSSetProblemType(stepper.ts, TS_LINEAR)); });
}

TEST(Hosts, Rosenbrock)
{
  expectSameTrajectoryForFewerIterations(Problem(), "-ts_type rosw");
}

TEST(Hosts, NewtonsMethods)
{
  const Problem problem;
  for (const char *options : {"-snes_type newtonls", "-snes_type newtonls -snes_ksp_ew",
                              "-snes_type newtonls -snes_mf_operator", "-snes_type newtonpod"}) {
    SCOPED_TRACE(options);
    Solver solver(problem, std::string("-ksp_type newtonpod ") + options);
    solver.march();
    EXPECT_GE(get(KSPNewtonPODGetStatistics, solver.ksp()).solves, sequenceLength / 2);
    EXPECT_GT(get(KSPNewtonPODGetBasisSize, solver.ksp()), 0);
  }
}

TEST(Hosts, InnerSolverOfAPreconditioner)
{
  const Problem problem(evenChain());
  Solver solver(problem, newton + "-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_block_size 2 "
                                  "-pc_fieldsplit_type schur -fieldsplit_ksp_type newtonpod");
  solver.march(4);
  const Transcript view;
  ok(KSPView(solver.ksp(), view.viewer()));
  EXPECT_GE(linesWith(view.text(), "type: newtonpod"), 2);
}
