// The linear solver is set up ahead of KSPSolve(), and must find what it would find there.
#include "harness/solver.hpp"

#include <algorithm>
#include <array>

namespace
{
using namespace harness;

// Two copies of the problem, a tenth apart in time, in nested vectors. The matrix would create vectors of another type.
struct NestedPair {
  explicit NestedPair(const std::string &options)
  {
    const Options database(tolerances + options);
    const Options::Scope scope(database);
    std::array<Vec, 2> halves{parts[0], parts[1]};
    std::array<Mat, 4> grid{blocks[0], nullptr, nullptr, blocks[1]};
    ok(VecCreateNest(problem.comm(), 2, nullptr, halves.data(), x.out()));
    ok(VecDuplicate(x, f.out()));
    ok(MatCreateNest(problem.comm(), 2, nullptr, 2, nullptr, grid.data(), matrix.out()));
    ok(SNESCreate(problem.comm(), snes.out()));
    ok(SNESSetFunction(snes, f, residual, this));
    ok(SNESSetJacobian(snes, matrix, matrix, jacobian, this));
    ok(SNESSetFromOptions(snes));
    for (int step = 0; step < sequenceLength; ++step) {
      time += timeStep;
      ok(SNESSolve(snes, nullptr, x));
      EXPECT_GT(get(SNESGetConvergedReason, snes), 0);
    }
  }

  static Vec half(Vec nest, int which)
  {
    Vec result = nullptr;
    ok(VecNestGetSubVec(nest, which, &result));
    return result;
  }

  static PetscErrorCode residual(SNES, Vec point, Vec result, void *context)
  {
    const auto &pair = *static_cast<NestedPair *>(context);
    ok(VecAXPY(result, 1, point)); // PETSc does not notice that the halves change, and would keep the old norm
    for (int i = 0; i < 2; ++i) pair.problem.residual(pair.time + 0.1 * i, half(point, i), half(result, i));
    return success;
  }

  static PetscErrorCode jacobian(SNES, Vec point, Mat result, Mat, void *context)
  {
    const auto &pair = *static_cast<NestedPair *>(context);
    for (int i = 0; i < 2; ++i) pair.problem.jacobian(half(point, i), pair.blocks[i]);
    ok(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY);
  }

  const Problem problem;
  std::array<Owned<Vec>, 2> parts{problem.vector(1), problem.vector(1)};
  std::array<Owned<Mat>, 2> blocks{problem.matrix(), problem.matrix()};
  Owned<Vec> x, f;
  Owned<Mat> matrix;
  Owned<SNES> snes;
  PetscReal time = 0;
};

TEST(SetUp, KrylovMethodsGetWorkVectorsOfTheHostsType)
{
  for (const char *options : {"-ksp_type bcgs -pc_type none", "-ksp_type fgmres -pc_type fieldsplit",
                              "-ksp_type gmres -ksp_rtol 1e-6 -pc_type fieldsplit", "-ksp_type newtonpod -pc_type none",
                              "-snes_newtonpod_algorithm ritschel -snes_newtonpod_warmup 0 -pc_type fieldsplit"}) {
    SCOPED_TRACE(options);
    const NestedPair pair(std::string("-snes_type newtonpod ") + options);
    for (int i = 0; i < 2; ++i) EXPECT_LE(pair.problem.residualNorm(pair.time + 0.1 * i, pair.parts[i]), tolerance);
    EXPECT_GT(get(SNESNewtonPODGetStatistics, pair.snes).reduced_steps, 0);
  }
}

// The order differs between versions of PETSc.
TEST(SetUp, PreSolveHookAndFirstSetUpComeInTheOrderOfNewtonLS)
{
  const Problem problem;
  const auto calls = [&](const std::string &type) {
    static std::string order;
    order.clear();
    Solver solver(problem, type + " -pc_type shell");
    PC pc = get(KSPGetPC, solver.ksp());
    ok(PCShellSetApply(pc, [](PC, Vec in, Vec out) { return VecCopy(in, out); }));
    ok(PCShellSetSetUp(pc, [](PC) {
      order += 's';
      return success;
    }));
    const auto hook = [](KSP, Vec, Vec, void *) {
      order += 'h';
      return success;
    };
    ok(KSPSetPreSolve(solver.ksp(), hook, nullptr));
    solver.march(1);
    if (type != newton) {
      EXPECT_EQ(std::count(order.begin(), order.end(), 'h'), solver.statistics().full_steps);
    }
    return order.substr(0, 2);
  };
  EXPECT_EQ(calls("-snes_type newtonpod"), calls(newton));
}

} // namespace
