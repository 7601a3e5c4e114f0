// A host program in miniature: a SNES on the shared problem, solved in a plain loop.
#pragma once

#include "problem.hpp"

namespace harness
{

// The bound on the residual norm, and the only test of convergence unless a test's options add another.
constexpr PetscReal tolerance = 1e-9;
inline const std::string tolerances = " -snes_atol 1e-9 -snes_rtol 0 -snes_stol 0 ";
inline const std::string newton = " -snes_type newtonls ";

// Enough solves to end any warm-up and to fill a small window.
constexpr int sequenceLength = 10;
constexpr PetscReal timeStep = 0.05;

class Solver
{
public:
  // Runs after the callbacks are set and before the options are read.
  using Customise = std::function<void(Solver &)>;

  Solver(const Problem &equations, const std::string &optionText, const Customise &customise = {});
  Solver(const Solver &) = delete;
  Solver &operator=(const Solver &) = delete;
  ~Solver() = default;

  // Gives the SNES its callbacks and work space, as a host must after SNESReset(). The guess becomes 1.
  void attach(const Problem &equations);
  void readOptions();

  // Each solve starts from `x`.
  PetscErrorCode trySolve(PetscReal when);
  SNESConvergedReason solve(PetscReal when);
  // Solves at the next `count` times, and expects each true residual to meet the tolerance.
  void march(int count = sequenceLength);

  [[nodiscard]] PetscReal residualNorm(Vec point) const;
  [[nodiscard]] SNESNewtonPODStatistics statistics() const { return get(SNESNewtonPODGetStatistics, snes); }
  [[nodiscard]] PetscInt basisSize() const { return get(SNESNewtonPODGetBasisSize, snes); }
  [[nodiscard]] PetscInt iterations() const { return get(SNESGetIterationNumber, snes); }
  [[nodiscard]] KSP ksp() const { return get(SNESGetKSP, snes); }
  [[nodiscard]] SNESLineSearch lineSearch() const { return get(SNESGetLineSearch, snes); }

  // Install a function as the SNES's monitor, as its update hook, and as an observer at the end of each KSPSolve().
  void onIteration(std::function<void(PetscInt iteration, PetscReal residual)> action);
  void onUpdate(std::function<void(PetscInt iteration)> action);
  void onLinearSolve(std::function<void()> action);

  Options options;
  const Problem *problem = nullptr;
  PetscReal time = 0;
  Owned<Vec> x, f, rightHandSide;
  Owned<Mat> matrix;
  Owned<SNES> snes;
  PetscInt residualCalls = 0, jacobianCalls = 0;
  // These run at the end of the two callbacks.
  std::function<void(Vec point, Vec residual)> afterResidual;
  std::function<void(Vec point)> afterJacobian;

  static PetscErrorCode formResidual(SNES, Vec point, Vec residual, void *context);
  static PetscErrorCode formJacobian(SNES, Vec point, Mat operatorMatrix, Mat, void *context);

private:
  std::function<void(PetscInt, PetscReal)> monitor;
  std::function<void(PetscInt)> updateHook;
  std::function<void()> linearSolveHook;
};

// A fixture whose tests run once for each algorithm. Instantiate it with FOR_EACH_ALGORITHM(SuiteName).
class EachAlgorithm : public testing::TestWithParam<const char *>
{
protected:
  // Options that choose newtonpod with this run's algorithm.
  static std::string pod()
  {
    return std::string(" -snes_type newtonpod -snes_newtonpod_algorithm ") + GetParam() + " ";
  }
  static bool adaptive() { return std::string(GetParam()) == "adaptive"; }

  // Marches newtonls and newtonpod, expects the same solutions, and returns newtonpod's totals.
  SNESNewtonPODStatistics compareWithNewton(const std::string &options, const Solver::Customise &customise = {}) const;
  // As above, and expects that the subspace was used and plain Newton was not needed.
  void expectAccelerated(const std::string &options, const Solver::Customise &customise = {}) const;

  Problem problem;
};

#define FOR_EACH_ALGORITHM(Suite)                                                                                      \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::Values("adaptive", "ritschel"),                                           \
                           [](const auto &run) { return std::string(run.param); })

} // namespace harness
