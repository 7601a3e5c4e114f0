// A seeded property test over random sequences of linear systems, some badly scaled: the KSP type never claims a
// convergence that the residual denies, and never fails where its inner method alone succeeds.
#include "harness/dice.hpp"
#include "linear_solver.hpp"

using namespace harness;

namespace
{

// |B (b - A x)| / |B b|, where B is the preconditioner if the KSP's norm includes it.
PetscReal relativeResidual(const LinearSolver &solver)
{
  const Owned<Vec> residual = copyOf(solver.b);
  ok(MatResidual(solver.matrix, solver.b, solver.x, residual));
  if (get(KSPGetNormType, solver.ksp) == KSP_NORM_UNPRECONDITIONED) return norm(residual) / norm(solver.b);
  const auto preconditionedNorm = [&](Vec vector) {
    const Owned<Vec> image = copyOf(vector);
    ok(PCApply(get(KSPGetPC, solver.ksp), vector, image));
    return norm(image);
  };
  return preconditionedNorm(residual) / preconditionedNorm(solver.b);
}

// Returns the number of iterations saved.
PetscInt checkSystems(PetscInt seed)
{
  Dice dice(seed);
  Chain chain;
  chain.size = dice.among<PetscInt>({1, 4, 15, 40});
  chain.diffusion = std::pow(10, dice.between(-2, 2));
  chain.advection = chain.diffusion * dice.among<PetscReal>({0, 0.1, 3});
  const Problem problem(chain);
  const std::string method = dice.among<std::string>({"gmres", "gmres", "fgmres", "bcgs"});
  const std::string host = dice.options({{"", "-pc_type bjacobi", "-pc_type sor"},
                                         {"", "", "-ksp_initial_guess_nonzero"},
                                         {"", "", "-ksp_converged_use_initial_residual_norm", "-ksp_max_it 25"}});
  const std::string window = dice.options({{"", "-ksp_newtonpod_window 2", "-ksp_newtonpod_window 30"}});
  const auto penalty = dice.among<PetscReal>({1, 1, 1e6, 1e20}); // as for a boundary condition
  SCOPED_TRACE("seed " + std::to_string(seed) + ": " + method + host + window + ", penalty " + std::to_string(penalty));
  LinearSolver oracle(problem, "-ksp_type " + method + host);
  LinearSolver solver(problem, "-ksp_type newtonpod -newtonpod_ksp_type " + method + host + window + furtherOptions());
  const Owned<Vec> scale = vectorLike(solver.x, [&](PetscInt cell) { return cell == 0 ? penalty : 1; });

  PetscInt saved = 0;
  PetscReal shift = 0;
  for (int step = 0; step < 16; ++step) {
    solver.time += dice.among<PetscReal>({0.02, 0.02, 0.02, 0, 1});
    const auto change = dice.among<PetscReal>({0, 0, 0.01, 0.01, 5});
    const auto size = dice.among<PetscReal>({1, 1, 1, 1, 1e-6, 1e6});
    shift += change;
    ok(VecCopy(solver.x, oracle.x));
    const bool fromGuess = get(KSPGetInitialGuessNonzero, solver.ksp) && step > 0;
    for (LinearSolver *each : {&oracle, &solver}) {
      each->b = problem.sourceAt(solver.time);
      ok(VecPointwiseMult(each->b, each->b, scale));
      ok(VecScale(each->b, size));
      if (step > 0 && change == 0) continue;
      ok(MatCopy(problem.matrix(), each->matrix, SAME_NONZERO_PATTERN));
      ok(MatShift(each->matrix, shift));
      ok(MatDiagonalScale(each->matrix, scale, nullptr));
    }
    const bool alone = oracle.solve() > 0;
    const KSPConvergedReason reason = solver.solve();
    EXPECT_TRUE(reason > 0 || !alone) << KSPConvergedReasons[reason] << " in step " << step;
    const bool relativeToGuess = fromGuess && host.find("initial_residual") != std::string::npos;
    if (reason > 0 && !relativeToGuess && relativeResidual(oracle) <= linearTolerance) {
      EXPECT_LE(relativeResidual(solver), 2 * linearTolerance) << "false convergence in step " << step;
    }
    if (reason < 0) ok(VecSet(solver.x, 0));
    saved += oracle.iterations() - solver.iterations();
  }
  return saved;
}

} // namespace

TEST(RandomSystems, NoFalseConvergenceAndNoNewFailure)
{
  PetscInt saved = 0;
  for (const PetscInt seed : seeds(150)) saved += checkSystems(seed);
  EXPECT_GT(saved, 0);
}
