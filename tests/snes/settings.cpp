// Each setting's option, setter, getter and line in SNESView(), and the solver's own monitor.
#include "harness/solver.hpp"

#include <limits>

using namespace harness;

namespace
{

const std::string podOptions = "-snes_type newtonpod ";

std::string viewOf(SNES snes)
{
  const Transcript transcript;
  ok(SNESView(snes, transcript.viewer()));
  return transcript.text();
}

void expectChosenSettings(SNES snes)
{
  EXPECT_EQ(get(SNESNewtonPODGetAlgorithm, snes), SNES_NEWTONPOD_RITSCHEL);
  EXPECT_EQ(get(SNESNewtonPODGetWindow, snes), 7);
  EXPECT_EQ(get(SNESNewtonPODGetWarmup, snes), 9);
  EXPECT_EQ(get(SNESNewtonPODGetCutoff, snes), 1e-7);
  EXPECT_EQ(get(SNESNewtonPODGetSnapshots, snes), SNES_NEWTONPOD_SNAPSHOTS_INCREMENTS);
  EXPECT_EQ(get(SNESNewtonPODGetProjection, snes), SNES_NEWTONPOD_PROJECTION_LEAST_SQUARES);
  EXPECT_EQ(get(SNESNewtonPODGetJacobianUpdate, snes), SNES_NEWTONPOD_JACOBIAN_REUSE);
  EXPECT_EQ(get(SNESNewtonPODGetSwitchTolerance, snes), 0.25);
  EXPECT_FALSE(get(SNESNewtonPODGetRescue, snes));
  EXPECT_TRUE(get(SNESNewtonPODGetIterate, snes));

  const std::string view = viewOf(snes);
  for (const char *line : {"ritschel", "window.*7", "warm.?up.*9", "cutoff.*1e-07", "increments", "least.squares",
                           "jacobian.*reuse", "switch.*0.25", "rescue.*(off|false|no)", "iterate.*true"})
    EXPECT_GE(linesWith(view, line), 1) << line << " is not in\n" << view;
}

std::string chosenOptions(const std::string &prefix)
{
  std::string options = "-" + prefix + "snes_type newtonpod";
  for (const char *setting :
       {"algorithm ritschel", "window 7", "warmup 9", "cutoff 1e-7", "snapshots increments", "projection least_squares",
        "jacobian reuse", "switch_tolerance 0.25", "rescue false", "iterate"})
    options += " -" + prefix + "snes_newtonpod_" + setting;
  return options;
}

} // namespace

class Settings : public testing::Test
{
protected:
  Problem problem;
};

TEST_F(Settings, Defaults)
{
  const Solver solver(problem, podOptions);
  EXPECT_EQ(get(SNESNewtonPODGetAlgorithm, solver.snes), SNES_NEWTONPOD_ADAPTIVE);
  EXPECT_EQ(get(SNESNewtonPODGetWindow, solver.snes), PETSC_DECIDE);
  EXPECT_EQ(get(SNESNewtonPODGetWarmup, solver.snes), PETSC_DECIDE);
  EXPECT_EQ(get(SNESNewtonPODGetCutoff, solver.snes), 50 * PETSC_MACHINE_EPSILON);
  EXPECT_EQ(get(SNESNewtonPODGetSnapshots, solver.snes), SNES_NEWTONPOD_SNAPSHOTS_DEFAULT);
  EXPECT_EQ(get(SNESNewtonPODGetProjection, solver.snes), SNES_NEWTONPOD_PROJECTION_DEFAULT);
  EXPECT_EQ(get(SNESNewtonPODGetJacobianUpdate, solver.snes), SNES_NEWTONPOD_JACOBIAN_DEFAULT);
  EXPECT_EQ(get(SNESNewtonPODGetSwitchTolerance, solver.snes), PETSC_DECIDE);
  EXPECT_TRUE(get(SNESNewtonPODGetRescue, solver.snes));
  EXPECT_FALSE(get(SNESNewtonPODGetIterate, solver.snes));
  EXPECT_EQ(get(SNESNewtonPODGetMonitor, solver.snes), nullptr);
  EXPECT_EQ(solver.statistics().solves, 0);
  EXPECT_EQ(solver.basisSize(), 0);
  EXPECT_GE(linesWith(viewOf(solver.snes), "adaptive"), 1);
}

TEST_F(Settings, ByOption)
{
  expectChosenSettings(Solver(problem, chosenOptions("")).snes);
}

TEST_F(Settings, ByOptionWithAPrefix)
{
  const Solver solver(problem, chosenOptions("flow_") + " -snes_newtonpod_window 3",
                      [](Solver &host) { ok(SNESSetOptionsPrefix(host.snes, "flow_")); });
  expectChosenSettings(solver.snes);
}

TEST_F(Settings, BySetterAndKeptWhenOptionsAreReadAgain)
{
  Solver solver(problem, podOptions);
  ok(SNESNewtonPODSetAlgorithm(solver.snes, SNES_NEWTONPOD_RITSCHEL));
  ok(SNESNewtonPODSetWindow(solver.snes, 7));
  ok(SNESNewtonPODSetWarmup(solver.snes, 9));
  ok(SNESNewtonPODSetCutoff(solver.snes, 1e-7));
  ok(SNESNewtonPODSetSnapshots(solver.snes, SNES_NEWTONPOD_SNAPSHOTS_INCREMENTS));
  ok(SNESNewtonPODSetProjection(solver.snes, SNES_NEWTONPOD_PROJECTION_LEAST_SQUARES));
  ok(SNESNewtonPODSetJacobianUpdate(solver.snes, SNES_NEWTONPOD_JACOBIAN_REUSE));
  ok(SNESNewtonPODSetSwitchTolerance(solver.snes, 0.25));
  ok(SNESNewtonPODSetRescue(solver.snes, PETSC_FALSE));
  ok(SNESNewtonPODSetIterate(solver.snes, PETSC_TRUE));
  solver.readOptions();
  expectChosenSettings(solver.snes);
}

TEST_F(Settings, BadValuesAreRefusedAndChangeNothing)
{
  const Solver solver(problem, chosenOptions(""));
  constexpr PetscReal notANumber = std::numeric_limits<PetscReal>::quiet_NaN();
  for (const PetscInt window : {-5, 257}) EXPECT_PETSC_ERROR(SNESNewtonPODSetWindow(solver.snes, window), "window");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetWarmup(solver.snes, -5), "warmup");
  for (const PetscReal cutoff : {-0.5, 1.5}) EXPECT_PETSC_ERROR(SNESNewtonPODSetCutoff(solver.snes, cutoff), "cutoff");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetSwitchTolerance(solver.snes, -0.5), "switch_tolerance");
  // A debug build of PETSc may object first, in its own words.
  EXPECT_PETSC_ERROR(SNESNewtonPODSetCutoff(solver.snes, notANumber), "");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetSwitchTolerance(solver.snes, notANumber), "");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetSnapshots(solver.snes, static_cast<SNESNewtonPODSnapshots>(3)), "snapshots");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetProjection(solver.snes, static_cast<SNESNewtonPODProjection>(3)), "projection");
  EXPECT_PETSC_ERROR(SNESNewtonPODSetJacobianUpdate(solver.snes, static_cast<SNESNewtonPODJacobian>(3)), "jacobian");
  expectChosenSettings(solver.snes);
}

TEST_F(Settings, OnAnotherTypeSettersDoNothingAndGettersFail)
{
  Solver solver(problem, newton);
  ok(SNESNewtonPODSetWindow(solver.snes, 3));
  ok(SNESNewtonPODSetAlgorithm(solver.snes, SNES_NEWTONPOD_RITSCHEL));
  ok(SNESNewtonPODClearWindow(solver.snes));
  PetscInt window = 0;
  SNESNewtonPODStatistics totals{};
  EXPECT_PETSC_ERROR(SNESNewtonPODGetWindow(solver.snes, &window), "newtonpod");
  EXPECT_PETSC_ERROR(SNESNewtonPODGetStatistics(solver.snes, &totals), "newtonpod");
  solver.march(1);
}

TEST_F(Settings, ViewShowsTheTotals)
{
  Solver solver(problem, podOptions);
  solver.march();
  const std::string view = viewOf(solver.snes);
  const SNESNewtonPODStatistics totals = solver.statistics();
  const auto shows = [&](const std::string &name, PetscInt count) {
    const std::string number = std::to_string(count);
    return linesWith(view, "[^0-9]" + number + " " + name + "|" + name + "[a-z ]*[:= ]+" + number + "([^0-9]|$)") > 0;
  };
  EXPECT_TRUE(shows("reduced", totals.reduced_steps)) << view;
  EXPECT_TRUE(shows("full", totals.full_steps)) << view;
  EXPECT_TRUE(shows("jacobians", totals.jacobians)) << view;
  EXPECT_TRUE(shows("preconditioner", totals.preconditioner_builds)) << view;
  EXPECT_TRUE(shows("rescues", totals.rescues)) << view;
}

TEST_F(Settings, FreshJacobianIsEvaluatedBeforeEveryStep)
{
  Solver fresh(problem, podOptions + "-snes_newtonpod_jacobian fresh");
  Solver reusing(problem, podOptions + "-snes_newtonpod_jacobian reuse");
  fresh.march();
  reusing.march();
  // Only the residuals of the guess and of the prediction need none.
  EXPECT_GE(fresh.jacobianCalls, fresh.residualCalls - 2 * sequenceLength);
  EXPECT_LT(reusing.jacobianCalls, fresh.jacobianCalls);
}

using Reporting = EachAlgorithm;
FOR_EACH_ALGORITHM(Reporting);

TEST_P(Reporting, MonitorHasALineForEachStep)
{
  const Transcript transcript;
  Solver solver(problem, pod());
  ok(SNESNewtonPODSetMonitor(solver.snes, transcript.viewer()));
  EXPECT_EQ(get(SNESNewtonPODGetMonitor, solver.snes), transcript.viewer());
  solver.march();
  const std::string text = transcript.text();
  const SNESNewtonPODStatistics totals = solver.statistics();
  EXPECT_GT(totals.reduced_steps, 0);
  EXPECT_EQ(linesWith(text, "(predict|reduced).*[0-9]e[-+][0-9]"), totals.reduced_steps) << text;
  EXPECT_EQ(linesWith(text, "(full|check).*[0-9]e[-+][0-9]"), totals.full_steps) << text;

  ok(SNESNewtonPODSetMonitor(solver.snes, nullptr));
  solver.march(1);
  EXPECT_EQ(transcript.text(), text);
}

TEST_P(Reporting, SilentUnlessAsked)
{
  EXPECT_EQ(outputOf([&] { Solver(problem, pod()).march(); }), "");
  EXPECT_GT(linesWith(outputOf([&] { Solver(problem, pod() + "-snes_newtonpod_monitor").march(); }), "full"), 0);
}
