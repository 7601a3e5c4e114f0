// A hook on the KSP may change Newton's step, so it must see every step.
#include "branch.hpp"
#include "contest.hpp"
#include "plates.hpp"

#include <algorithm>

namespace reliance
{
namespace
{

// A host with a hook, which keeps every iterate.
struct Hooked {
  Hooked(const Model &model, const std::string &options)
      : program(model,
                options + harness::directSolver() + "-snes_linesearch_type basic -snes_divergence_tolerance 1e300")
  {
    const auto monitor = [](SNES snes, PetscInt, PetscReal, void *context) {
      static_cast<Hooked *>(context)->seen.iterates.push_back(realParts(get(SNESGetSolution, snes)));
      return harness::success;
    };
    ok(SNESMonitorSet(program.snes, monitor, this, nullptr));
  }

  SNESConvergedReason step(PetscReal size)
  {
    const SNESConvergedReason reason = program.step(size);
    seen.iterations += program.iterations();
    return reason;
  }

  struct Record {
    std::vector<Values> iterates;
    PetscInt calls = 0, iterations = 0, roots = 0;
  };

  Program program;
  Record seen;
  Owned<Vec> knownRoot;
};

// Turns the step for F into that for (1 + 1 / d) F, where d is the mean square of the distance from a known root.
PetscErrorCode deflate(KSP, Vec, Vec step, void *context)
{
  Hooked &host = *static_cast<Hooked *>(context);
  ++host.seen.calls;
  if (!host.knownRoot) return harness::success;
  const Owned<Vec> away = harness::copyOf(get(SNESGetSolution, host.program.snes));
  ok(VecAXPY(away, -1, host.knownRoot));
  PetscScalar product = 0;
  ok(VecDot(step, away, &product));
  const PetscReal size = get(VecGetSize, step);
  const PetscReal d = PetscSqr(harness::norm(away)) / size;
  return VecScale(step, 1 / (1 - 2 * PetscRealPart(product) / (size * d * (d + 1))));
}

// Damps the step, the more so the larger the residual is.
PetscErrorCode regularise(KSP ksp, Vec residual, Vec, void *context)
{
  ++static_cast<Hooked *>(context)->seen.calls;
  Mat matrix = nullptr;
  ok(KSPGetOperators(ksp, &matrix, nullptr));
  return MatShift(matrix, 0.1 * harness::norm(residual));
}

class KspHooks : public EitherSize
{
protected:
  static constexpr int loads = 6;

  // At each load it solves twice from zero, the second time with the first root deflated.
  static Hooked::Record searchForRoots(const std::string &type)
  {
    Hooked host(loadedWires(large() ? 75 : 1), type);
    Vec x = host.program.system.x;
    ok(KSPSetPostSolve(host.program.ksp(), deflate, &host));
    for (int load = 0; load < loads; ++load) {
      host.knownRoot = {};
      for (int attempt = 0; attempt < 2; ++attempt) {
        ok(VecSet(x, 0));
        host.program.time = 0;
        if (host.step(2.4 + 0.05 * load) <= 0) break;
        if (!host.knownRoot || harness::distance(x, host.knownRoot) > 0.1 * harness::norm(x)) ++host.seen.roots;
        host.knownRoot = harness::copyOf(x);
      }
    }
    return host.seen;
  }

  // The hook is installed after `plainSteps`.
  static Hooked::Record marchWithDamping(const std::string &type, int plainSteps)
  {
    const Model model = lampOverPlate(side());
    Hooked host(model, type);
    for (int step = 0; step < plainSteps; ++step) EXPECT_GT(host.step(model.stepSize), 0);
    host.seen = {};
    ok(KSPSetPreSolve(host.program.ksp(), regularise, &host));
    for (int step = 0; step < 6; ++step) EXPECT_GT(host.step(model.stepSize), 0);
    return host.seen;
  }

  static void expectSameIterates(const Hooked::Record &run, const Hooked::Record &rival, PetscReal tolerance)
  {
    ASSERT_EQ(rival.calls, rival.iterations);
    EXPECT_EQ(run.calls, rival.calls);
    EXPECT_EQ(run.iterations, rival.iterations);
    ASSERT_EQ(run.iterates.size(), rival.iterates.size());
    PetscReal worst = 0;
    for (std::size_t i = 0; i < rival.iterates.size(); ++i)
      if (run.iterates[i] != rival.iterates[i])
        worst = std::max(worst, relativeError(run.iterates[i], rival.iterates[i]));
    EXPECT_LE(worst, tolerance);
  }
};
AT_EITHER_SIZE(KspHooks);

TEST_P(KspHooks, DeflationAfterTheSolveFindsEveryRoot)
{
  const Hooked::Record rival = searchForRoots(newtonls());
  const Hooked::Record run = searchForRoots(newtonpod());
  ASSERT_EQ(rival.roots, 2 * loads);
  EXPECT_EQ(run.roots, rival.roots);
  expectSameIterates(run, rival, 1e-10);
}

TEST_P(KspHooks, DampingBeforeTheSolveShapesEveryStep)
{
  expectSameIterates(marchWithDamping(newtonpod(), 0), marchWithDamping(newtonls(), 0), 1e-10);
}

TEST_P(KspHooks, HookThatIsInstalledLate)
{
  expectSameIterates(marchWithDamping(newtonpod(), 10), marchWithDamping(newtonls(), 10), 1e-6);
}

// Only older versions of PETSc have this hook.
template <class Pc>
auto countCalls(Pc pc, int /*preferred*/) -> decltype(PCSetPreSolve(pc, nullptr), static_cast<PetscInt *>(nullptr))
{
  static PetscInt calls = 0;
  calls = 0;
  ok(PCSetPreSolve(pc, [](PC, KSP) {
    ++calls;
    return harness::success;
  }));
  return &calls;
}
[[maybe_unused]] PetscInt *countCalls(PC /*pc*/, long /*otherwise*/)
{
  return nullptr;
}

TEST_P(KspHooks, ThatOfThePreconditionerSeesEveryStep)
{
  std::vector<PetscInt> counts;
  for (const std::string &type : {newtonls(), newtonpod()}) {
    Program program(lampOverPlate(side()), type);
    const PetscInt *calls = countCalls(get(KSPGetPC, program.ksp()), 0);
    if (calls == nullptr) GTEST_SKIP() << "this PETSc has no PCSetPreSolve()";
    for (int step = 0; step < 10; ++step) EXPECT_GT(program.step(), 0);
    counts.push_back(*calls);
  }
  ASSERT_GE(counts[0], 20);
  EXPECT_EQ(counts[1], counts[0]);
}

TEST_P(KspHooks, ThoseOfEisenstatAndWalkerAllowShortcuts)
{
  const Model model = lampOverPlate(side());
  contest(model, promise::reference(model), "-snes_ksp_ew");
}

} // namespace
} // namespace reliance
