// -ksp_type newtonpod keeps the promise against the KSP that it replaces. The options are those of any_units.cpp.
//
// Newton's method would correct a poor linear solve, so each model also runs with one linear solve for each step.
#include "coupled.hpp"
#include "judge.hpp"
#include "models.hpp"

#include "harness/dice.hpp"

#include <algorithm>
#include <cmath>

namespace promise
{
namespace
{

// The tolerance of the SNES does nothing here, but the bound is taken from it.
const std::string oneLinearSolve = " -snes_type ksponly -snes_rtol 1e-8 -ksp_rtol 1e-8 ";
const std::string newton = " -snes_type newtonls ";

std::string ownKsp()
{
  return " -ksp_type newtonpod" + harness::furtherOptions();
}

Outcome linearReference(const Model &model, const Presentation &shown = {})
{
  return run(model, oneLinearSolve + harness::directSolver(), shown);
}

void expectPromiseOfKsp(const Model &model, const std::string &options, const Outcome &exact)
{
  SCOPED_TRACE(options);
  const Outcome rival = run(model, options);
  const Outcome ours = run(model, options + ownKsp());
  if (tableWanted()) printRow(summary(model, ours, rival, exact) + " | " + options);
  expectPromise(model, ours, rival, exact);
}

TEST(LinearSolves, EveryFieldIsRightForTheSameWork)
{
  const std::vector<PetscInt> seeds = harness::seeds(30);
  Values workRatios;
  for (const PetscInt seed : seeds) {
    Draw draw = drawCoupled(seed);
    harness::Dice dice(-seed);
    const bool linear = dice.among({true, false});
    // A direct solver gets no help, so most draws do without one.
    if (dice.among({true, true, true, false})) draw.options = draw.options.substr(0, draw.options.find("-ksp_type"));
    const std::string side = dice.among({"", "", " -ksp_pc_side right"});
    const std::string options = draw.options + side + (linear ? oneLinearSolve : newton);
    if (linear) draw.scaled.absoluteTolerance = draw.unscaled.absoluteTolerance = 0;
    SCOPED_TRACE("seed " + std::to_string(seed) + ": " + draw.traits + options);

    const Outcome rival = run(draw.model, options, draw.scaled);
    if (!rival.finished) continue;
    const Outcome exact =
        linear ? linearReference(draw.model, draw.unscaled) : reference(draw.model, draw.scaled.stepper);
    const Outcome scaled = run(draw.model, options + ownKsp(), draw.scaled);
    const Outcome plain = run(draw.model, options + ownKsp(), draw.unscaled);
    if (tableWanted())
      printRow(std::to_string(seed) + " " + summary(draw.model, scaled, rival, exact) + " unscaled " + countsOf(plain) +
               " | " + draw.traits + " |" + options);
    expectPromise(draw.model, scaled, rival, exact);
    // Newton's method may take further steps where the rival leaves a field wrong.
    if (linear) {
      EXPECT_LE(0.95 * scaled.work(), rival.work());
    }
    if (plain.finished) workRatios.push_back(static_cast<PetscReal>(scaled.work()) / plain.work());
  }

  ASSERT_GE(2 * workRatios.size(), seeds.size()) << "too few draws were solved for the test to mean much";
  std::sort(workRatios.begin(), workRatios.end());
  if (tableWanted())
    printRow("median work, scaled over unscaled: " + std::to_string(workRatios[workRatios.size() / 2]));
  if (workRatios.size() >= 10) {
    EXPECT_LE(workRatios[workRatios.size() / 2], 1.3);
  }
}

// With an exact linear solver newtonls stops a step too early on these, since the largest rows are linear.
TEST(LinearSolves, UnevenRows)
{
  std::vector<std::string> solvers{"-pc_type sor"};
  if (harness::worldSize() == 1) solvers.insert(solvers.end(), {"", "-pc_type jacobi", "-ksp_pc_side right"});
  for (const Model &model : {penalisedPlate(1e10), aquifer()})
    for (const bool linear : {true, false}) {
      const Outcome exact = linear ? linearReference(model) : reference(model);
      for (const std::string &solver : solvers)
        expectPromiseOfKsp(model, solver + (linear ? oneLinearSolve : newton), exact);
    }
}

// A preconditioned norm does not see what a guess leaves in these rows, but the line search does.
TEST(LinearSolves, StepsStayDescentDirectionsUnderAHugePenalty)
{
  using harness::ok;
  constexpr PetscInt size = 60;
  constexpr PetscReal penalty = 1e12;
  const harness::Options options("-pc_type jacobi" + ownKsp());
  const harness::Options::Scope scope(options);
  harness::Owned<Mat> matrix;
  harness::Owned<Vec> x;
  harness::Owned<Vec> b;
  harness::Owned<KSP> ksp;
  ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, nullptr, 1, nullptr, matrix.out()));
  ok(MatCreateVecs(matrix, x.out(), b.out()));
  harness::forEachEntry(x, [&](PetscInt i, PetscScalar &) {
    ok(MatSetValue(matrix, i, i, i == 0 ? penalty : 2.2, INSERT_VALUES));
    for (const PetscInt j : {i - 1, i + 1})
      if (j >= 0 && j < size) ok(MatSetValue(matrix, i, j, -1, INSERT_VALUES));
  });
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  ok(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  ok(KSPSetOperators(ksp, matrix, matrix));
  ok(KSPSetFromOptions(ksp));

  const harness::Owned<Vec> residual = harness::copyOf(b);
  for (int solve = 0; solve < 6; ++solve) { // only the first moves the boundary
    harness::forEachEntry(b, [&](PetscInt i, PetscScalar &value) {
      value = i == 0 ? penalty * (solve == 0) : std::cos(0.01 * solve * static_cast<PetscReal>(i));
    });
    ok(KSPSolve(ksp, b, x));
    ok(MatResidual(matrix, b, x, residual));
    EXPECT_LE(harness::norm(residual), 0.1 * harness::norm(b)) << "in solve " << solve;
  }
}

TEST(LinearSolves, UnevenRowsStillGain)
{
  for (const Model &model : {penalisedPlate(1e10), aquifer()})
    EXPECT_LE(2 * run(model, oneLinearSolve + ownKsp()).linearIterations, run(model, oneLinearSolve).linearIterations);
}

// CG solves the largest rows to rounding by itself, so nothing is stretched, which would double Newton's steps.
TEST(LinearSolves, FewMoreNewtonStepsUnderConjugateGradients)
{
  const Model model = penalisedPlate(1e10);
  const Outcome ours = run(model, newton + ownKsp() + " -newtonpod_ksp_type cg");
  ASSERT_TRUE(ours.finished);
  EXPECT_LE(ours.jacobians, 1.4 * run(model, newton + "-ksp_type cg").jacobians);
}

TEST(LinearSolves, ExactPreconditioner)
{
  const std::string options = oneLinearSolve + harness::directSolver() + " -ksp_type gmres -ksp_rtol 1e-5";
  for (const Model &model : {penalisedPlate(1e10), aquifer(), consolidation()}) {
    const Outcome exact = linearReference(model);
    const Values rival = errors(model, run(model, options), exact);
    for (const char *method : {"", " -newtonpod_ksp_type gmres"}) {
      const Outcome ours = run(model, options + ownKsp() + method);
      ASSERT_TRUE(ours.finished);
      const Values error = errors(model, ours, exact);
      for (int field = 0; field < model.fields; ++field)
        EXPECT_LE(error[field], std::max<PetscReal>(10 * rival[field], 1e-12));
    }
  }
}

} // namespace
} // namespace promise
