// -snes_newtonpod_verify tells the runs that break the promise from those that keep it.
#include "promise/coupled.hpp"
#include "promise/judge.hpp"
#include "promise/models.hpp"

#include "harness/dice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace promise
{
namespace
{

struct Verified {
  Outcome outcome;
  std::string report;

  [[nodiscard]] bool says(const char *words) const { return harness::linesWith(report, words) == 1; }
  [[nodiscard]] double difference() const
  {
    const std::string name = "largest difference: ";
    return std::strtod(report.substr(report.find(name) + name.size()).c_str(), nullptr);
  }
};

Verified verified(const Model &model, const std::string &options, const Presentation &shown = {})
{
  Verified result;
  result.report = harness::outputOf([&] {
    result.outcome =
        run(model, "-snes_type newtonpod -snes_newtonpod_verify 1 " + options + harness::furtherOptions(), shown);
  });
  return result;
}

const std::string unguarded = " -snes_newtonpod_safeguards false ";

void expectAlarmOnlyWithoutSafeguards(const Model &model, const std::string &options, const Presentation &shown = {})
{
  const Verified wrong = verified(model, options + unguarded, shown);
  EXPECT_TRUE(wrong.says("verdict: the answers DIFFER")) << wrong.report;
  EXPECT_GT(wrong.difference(), 1e-4);
  const Verified right = verified(model, options, shown);
  EXPECT_TRUE(right.says("verdict: the answers agree")) << right.report;
  EXPECT_LT(right.difference(), 1e-6);
}

TEST(Verification, PenaltyBoundary)
{
  expectAlarmOnlyWithoutSafeguards(penalisedPlate(1e10), "");
}

TEST(Verification, Aquifer)
{
  expectAlarmOnlyWithoutSafeguards(aquifer(), "");
  expectAlarmOnlyWithoutSafeguards(aquifer(), "-snes_newtonpod_verify 7" + harness::directSolver());
}

TEST(Verification, PoroelasticityWhereEitherFieldIsTiny)
{
  for (const Values &units : {Values{1, 1}, Values{1, 1e-24}, Values{1e-10, 1}}) {
    Presentation shown;
    shown.unknownFactors = units;
    expectAlarmOnlyWithoutSafeguards(
        consolidation(),
        "-snes_stol 0 -pc_factor_zeropivot 0 -redundant_pc_factor_zeropivot 0" + harness::directSolver(), shown);
  }
}

TEST(Verification, CoefficientThatTheJacobianRefreshes)
{
  expectAlarmOnlyWithoutSafeguards(rodWithStoredConductivity(0, true), "-snes_linesearch_type basic");
}

TEST(Verification, Glue)
{
  expectAlarmOnlyWithoutSafeguards(membraneUnderGlue(), "");
}

// Whether a run without safeguards jumps to the wrong side depends on where its steps meet the buckling load.
TEST(Verification, ColumnOnTheWrongSide)
{
  const std::string guarded = "-snes_linesearch_type basic" + harness::directSolver();
  int mended = 0;
  for (const Model &model : {column(1e-3, 73), column(1e-3, 82), column(3e-4, 124), column(3e-4, 287)}) {
    const PetscReal newtons = run(model, guarded + " -snes_type newtonls").path.back()[21]; // the middle's deflection
    std::vector<bool> alarms;
    for (const std::string &options : {guarded + unguarded, guarded}) {
      const Verified result = verified(model, options);
      alarms.push_back(result.says("verdict: the answers DIFFER"));
      EXPECT_EQ(alarms.back(), std::abs(result.outcome.path.back()[21] / newtons - 1) > 0.1) << result.report;
    }
    mended += alarms[0] && !alarms[1];
  }
  EXPECT_GT(mended, 0);
}

// The penalty rows hide the error of an inexact linear solve from newtonls.
TEST(Verification, DoesNotBlameNewtonPODForTheErrorOfNewton)
{
  const Verified result = verified(penalisedPlate(1e10), "-pc_type jacobi");
  EXPECT_GT(result.difference(), 1e-6);
  EXPECT_TRUE(result.says("newtonls itself is off") && result.says("verdict: the answers agree")) << result.report;
}

TEST(Verification, RaisesNoAlarmOnDrawnProblems)
{
  int finished = 0;
  const std::vector<PetscInt> seeds = harness::seeds(12);
  for (const PetscInt seed : seeds) {
    const Draw draw = drawCoupled(seed);
    const Verified result =
        verified(draw.model, draw.options + " -snes_newtonpod_verify 3" + harness::furtherOptions(), draw.scaled);
    if (tableWanted()) printRow(std::to_string(seed) + " " + draw.traits + "\n" + result.report);
    if (!result.outcome.finished) continue;
    ++finished;
    EXPECT_TRUE(result.says("verdict: the answers agree")) << seed << ": " << draw.traits << "\n" << result.report;
  }
  EXPECT_GE(2 * finished, static_cast<int>(seeds.size()));
}

// The third field is driven by the difference of two that are equal in other units, and nothing drives the fourth.
TEST(Verification, RaisesNoAlarmOnFieldsThatAreZeroOrNoise)
{
  constexpr int points = 30;
  const auto equations = [](const State &state, Equations &out) {
    for (int i = 0; i < 4 * points; ++i) {
      const PetscReal u = state.x[i];
      out.add(i, state.rate[i] + 200 * u + u * u * u, {{i, state.shift + 200 + 3 * u * u}});
      for (const int j : {i - 4, i + 4})
        if (j >= 0 && j < 4 * points) out.add(i, -100 * state.x[j], {{j, -100}});
      if (i % 4 < 2) out.add(i, -10 * state.time);
      if (i % 4 == 2) out.add(i, 30 * (state.x[i - 1] - state.x[i - 2]), {{i - 1, 30}, {i - 2, -30}});
    }
  };
  Presentation shown;
  shown.unknownFactors = {1, 0.3, 7, 1};
  for (const std::string &solver : {harness::directSolver(), std::string("-pc_type jacobi")}) {
    const Verified result = verified({4, Values(std::size_t{4} * points), 30, 0.1, equations}, solver, shown);
    EXPECT_GT(std::abs(result.outcome.path.back()[62]), 0);
    EXPECT_LT(std::abs(result.outcome.path.back()[62]), 1e-6);
    EXPECT_TRUE(result.says("verdict: the answers agree")) << result.report;
    EXPECT_LT(result.difference(), 1e-6);
  }
}

// A solvent, its vapour and a deposit in each cell of a tube. The vapour follows a level that falls from that of the
// solvent to `floor` times it, and the tie between the two goes with it. Then the deposit starts to form.
Model condensation(PetscReal floor)
{
  constexpr int cells = 24;
  const auto equations = [floor](const State &state, Equations &out) {
    const PetscReal cold = std::clamp((state.time - 20) / 20, PetscReal{0}, PetscReal{1});
    for (int solvent = 0; solvent < 3 * cells; solvent += 3) {
      const int vapour = solvent + 1;
      const int deposit = solvent + 2;
      const PetscReal rise = 5 * std::pow(floor, cold) * (1 + std::sin(state.time / 7 + solvent / 20.0) / 4);
      const PetscReal boiling = rise * state.x[solvent] - 5 * state.x[vapour];
      const PetscReal sticking = state.time > 45 ? 0.05 : 0;
      out.add(solvent, boiling, {{solvent, rise}, {vapour, -5}});
      out.add(vapour, sticking * state.x[vapour] - boiling, {{solvent, -rise}, {vapour, 5 + sticking}});
      out.add(deposit, -sticking * state.x[vapour], {{vapour, -sticking}});
    }
    for (int i = 0; i < 3 * cells; ++i) {
      out.add(i, state.rate[i], {{i, state.shift}});
      for (const int j : {i - 3, i + 3})
        if (j >= 0 && j < 3 * cells) out.add(i, (state.x[i] - state.x[j]) / 2, {{i, 0.5}, {j, -0.5}});
    }
  };
  Values start(std::size_t{3} * cells);
  for (int i = 0; i < 3 * cells; ++i) start[i] = i % 3 == 2 ? 0 : 2 + std::sin(i / 15.0);
  return {3, start, 90, 1, equations};
}

// Each run's own error decides whether it must be flagged, so this holds however good the safeguards are.
TEST(Verification, TraceThatWasOnceLarge)
{
  const Model model = condensation(1e-13);
  const Outcome exact = reference(model);
  const auto vapourError = [&](const Outcome &run) {
    PetscReal error = 0;
    for (std::size_t step = 0; step < run.path.size(); ++step)
      for (std::size_t i = 1; i < model.start.size(); i += 3)
        error = std::max(error, std::abs(run.path[step][i] / exact.path[step][i] - 1));
    return error;
  };
  const std::string direct =
      "-snes_stol 0 -pc_factor_zeropivot 0 -redundant_pc_factor_zeropivot 0" + harness::directSolver();
  for (const PetscReal unit : {1e-6, 1.0, 30.0, 1e6})
    for (const PetscReal weight : {1.0, 1e-3}) {
      SCOPED_TRACE(testing::Message() << "the vapour times " << unit << ", its equation times " << weight);
      Presentation shown;
      shown.unknownFactors = {1, unit, 1};
      shown.equationFactors = {1, weight, 1};
      for (const std::string &guards : {unguarded, std::string()}) {
        const Verified result = verified(model, direct + guards, shown);
        const PetscReal error = vapourError(result.outcome);
        EXPECT_TRUE(error > 1e-4 || guards.empty()) << "the model no longer defeats the plain norm";
        EXPECT_TRUE(error < 1e-4 || result.says("verdict: the answers DIFFER")) << error << result.report;
        EXPECT_TRUE(error > 1e-7 || result.says("verdict: the answers agree")) << error << result.report;
      }
    }
}

} // namespace
} // namespace promise
