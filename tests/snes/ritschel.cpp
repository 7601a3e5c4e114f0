// The algorithm `ritschel` takes the very steps of the paper.
#include "harness/solver.hpp"
#include "paper.hpp"

using namespace harness;

namespace
{

constexpr PetscReal eulerStep = 0.2;
constexpr int eulerSteps = 14;

// Implicit Euler on x' = -F(x, t), with the paper's parameters for 64 unknowns: round(ln 64) and 64^(1/3) are both 4.
paper::Method denseMethod(const Problem &problem)
{
  const auto size = static_cast<std::size_t>(problem.size());
  paper::Matrix transport(size, paper::Vector(size));
  for (std::size_t j = 0; j < size; ++j)
    for (std::size_t i = 0; i < size; ++i) transport[j][i] = problem.entry(i, j);

  const auto residual = [&problem, transport](const paper::Vector &x, const paper::Vector &previous, int k) {
    paper::Vector r = paper::times(transport, x);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const PetscScalar source = problem.source(problem.position(i), (k + 1) * eulerStep);
      r[i] = x[i] - previous[i] + eulerStep * (r[i] + problem.reaction(x[i]) - source);
    }
    return r;
  };
  const auto jacobian = [&problem, transport](const paper::Vector &x) {
    paper::Matrix a = transport;
    for (std::size_t j = 0; j < x.size(); ++j) {
      for (PetscScalar &entry : a[j]) entry *= eulerStep;
      a[j][j] += 1.0 + eulerStep * problem.slope(x[j]);
    }
    return a;
  };
  return {residual, jacobian, 4, 4, tolerance, tolerance, 50 * PETSC_MACHINE_EPSILON};
}

std::vector<paper::Iterate> libraryIterates(const Problem &problem, const std::string &options)
{
  Solver solver(problem, "-snes_type newtonpod -snes_newtonpod_algorithm ritschel -snes_newtonpod_rescue false "
                         "-snes_linesearch_type basic" +
                             directSolver() + options);
  const Owned<Vec> previous = problem.vector();
  solver.afterResidual = [&](Vec x, Vec f) { ok(VecAXPBYPCZ(f, 1, -1, eulerStep, x, previous)); };
  solver.afterJacobian = [&](Vec) {
    ok(MatScale(solver.matrix, eulerStep));
    ok(MatShift(solver.matrix, 1));
  };
  std::vector<paper::Iterate> iterates;
  bool full = false;
  solver.onLinearSolve([&] { full = true; });
  solver.onIteration([&](PetscInt iteration, PetscReal) {
    if (iteration > 0) iterates.push_back({gather(get(SNESGetSolution, solver.snes)), std::exchange(full, false)});
  });
  for (int k = 0; k < eulerSteps; ++k) {
    ok(VecCopy(solver.x, previous));
    EXPECT_EQ(solver.solve((k + 1) * eulerStep), SNES_CONVERGED_FNORM_ABS);
  }
  const SNESNewtonPODStatistics totals = solver.statistics();
  EXPECT_EQ(totals.reduced_steps + totals.full_steps, static_cast<PetscInt>(iterates.size()));
  EXPECT_EQ(solver.jacobianCalls, static_cast<PetscInt>(iterates.size()));
  return iterates;
}

std::string kindsOf(const std::vector<paper::Iterate> &iterates)
{
  std::string kinds;
  for (const paper::Iterate &iterate : iterates) kinds += iterate.full ? 'F' : 'r';
  return kinds;
}

void expectSameIterates(const Problem &problem, const paper::Method &method, const std::string &options)
{
  const std::vector<paper::Iterate> expected = method.simulate(gather(problem.vector(1)), eulerSteps);
  const std::vector<paper::Iterate> actual = libraryIterates(problem, options);
  EXPECT_NE(kindsOf(expected).find("rrFr"), std::string::npos) << "the case must switch in both directions";
  ASSERT_EQ(kindsOf(actual), kindsOf(expected));
  for (std::size_t index = 0; index < actual.size(); ++index) {
    paper::Vector difference = actual[index].x;
    for (std::size_t i = 0; i < difference.size(); ++i) difference[i] -= expected[index].x[i];
    ASSERT_LE(paper::length(difference), 1e-10) << "iterate " << index;
  }
}

} // namespace

TEST(Ritschel, DefaultsAreThePapers)
{
  const Problem problem;
  expectSameIterates(problem, denseMethod(problem), "");
}

TEST(Ritschel, EveryParameterIsAnOption)
{
  const Problem problem;
  paper::Method method = denseMethod(problem);
  method.warmup = 1;
  method.window = 6;
  method.switchLength = 1e-4;
  method.cutoff = 1e-3;
  expectSameIterates(problem, method,
                     "-snes_newtonpod_warmup 1 -snes_newtonpod_window 6 -snes_newtonpod_switch_tolerance 1e-4 "
                     "-snes_newtonpod_cutoff 1e-3");
}

TEST(RitschelWithIncrements, SolvesThatTheSubspaceFinishesKeepTheBasisAlive)
{
  Problem problem;
  problem.removeReaction();
  problem.source = [](PetscReal position, PetscReal time) { return position * time; };
  Solver solver(problem, directSolver() + "-snes_type newtonpod -snes_newtonpod_algorithm ritschel "
                                          "-snes_newtonpod_snapshots increments -snes_newtonpod_window 3");
  solver.march(6);
  const PetscInt fullSteps = solver.statistics().full_steps;
  solver.march(12);
  EXPECT_EQ(solver.statistics().full_steps, fullSteps);
}
