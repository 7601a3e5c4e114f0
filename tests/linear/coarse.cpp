// The coarse level and the fill: where they come, what they save, and where they stay away.
#include "plate.hpp"

namespace harness
{
namespace
{

const std::string on = " -snes_newtonpod_coarse on ", off = " -snes_newtonpod_coarse off ";
const std::string blocks = " -pc_type bjacobi ";

Plate twoFields()
{
  Plate plate;
  plate.fields = 2;
  return plate;
}

PetscInt coarseSize(const PlateHost &host)
{
  return figureOf(host.view(), "coarse level");
}

bool hasMoreFill(const PlateHost &host)
{
  return figureOf(host.view(), "fill in place of the default ILU's") > 0;
}

// Expects that the level comes by itself, and saves a third of the iterations at least.
void expectGain(const Plate &plate, const std::string &options)
{
  SCOPED_TRACE(options);
  PlateHost aided(plate, options), unaided(plate, options + off);
  EXPECT_LT(1.5 * aided.march(5), unaided.march(5));
  EXPECT_GT(coarseSize(aided), 0);
  EXPECT_EQ(coarseSize(unaided), -1);
}

TEST(Coarse, ShortensTheSolvesOfOneLevelPreconditioners)
{
  for (const char *options : {"-pc_type bjacobi", "-pc_type asm", "-pc_type sor", "-pc_type bjacobi -ksp_type bcgs",
                              "-pc_type bjacobi -ksp_rtol 1e-6"})
    expectGain({}, options);
}

TEST(Coarse, ServesConjugateGradients)
{
  for (const char *options : {"-ksp_type cg -pc_type jacobi", "-ksp_type cg -pc_type bjacobi -sub_pc_type icc"})
    expectGain({}, options);
}

TEST(Coarse, RespectsANullSpace)
{
  Plate closed;
  closed.decay = closed.reaction = 0;
  for (const char *options : {"-pc_type sor", "-ksp_type cg -pc_type jacobi"}) {
    expectGain(closed, options);
    PlateHost host(closed, options + on);
    host.march(3);
    EXPECT_LT(PetscAbsScalar(get(VecSum, host.x)), 1e-8 * norm(host.x));
  }
}

TEST(Coarse, LeavesTheAnswerOfASingularSystemToTheHostsPreconditioner)
{
  for (Plate closed : {Plate(), twoFields()}) {
    closed.decay = closed.reaction = 0;
    closed.declaresNullSpace = false;
    PlateHost host(closed, ""), unaided(closed, off);
    host.march(3);
    unaided.march(3);
    ok(VecAXPY(unaided.x, -1, host.x));
    EXPECT_LT(norm(unaided.x), 1e-6 * norm(host.x));
    EXPECT_EQ(linesWith(host.view(), "none, since the matrix is singular"), 1) << host.view();
  }
}

TEST(Coarse, FindsTheFieldsInAnyLayout)
{
  Plate declared = twoFields(), blocked = twoFields(), apart = twoFields();
  declared.declaresFields = blocked.declaresFields = true;
  blocked.type = MATBAIJ;
  apart.interleaved = false;
  PlateHost reference(declared, blocks + on);
  const PetscInt iterations = reference.march(3);
  EXPECT_LT(2 * iterations, PlateHost(declared, blocks + off).march(3));
  for (const Plate &plate : {twoFields(), blocked, apart}) {
    PlateHost host(plate, blocks + on);
    EXPECT_LT(host.march(3), 1.3 * iterations);
    EXPECT_EQ(coarseSize(host), coarseSize(reference));
  }
}

TEST(Coarse, DoesNotDependOnUnits)
{
  PlateHost reference(twoFields(), blocks);
  const PetscInt iterations = reference.march(5);
  for (const auto &[equation, unknown] : {std::pair{1e-7, 1e-3}, {1e6, 1e-5}, {1e3, 1e5}}) {
    Plate plate = twoFields();
    plate.equationUnit = equation;
    plate.unknownUnit = unknown;
    PlateHost host(plate, blocks);
    EXPECT_LT(host.march(5), 1.5 * iterations) << equation;
    EXPECT_EQ(coarseSize(host), coarseSize(reference));
  }
}

TEST(Coarse, KeepsIterationsLevelOnFinerGrids)
{
  Plate fine;
  fine.side *= 3;
  fine.decay /= 9;
  fine.reaction = 0;
  Plate rough;
  rough.reaction = 0;
  EXPECT_LT(PlateHost(fine, blocks + on).march(2), 1.6 * PlateHost(rough, blocks + on).march(2));
}

TEST(Coarse, StaysAwayAndSaysWhy)
{
  Plate small, easy;
  small.side = 12;
  easy.decay = 1000;
  const auto expectNone = [](const Plate &plate, const std::string &options, const std::string &why) {
    PlateHost host(plate, options);
    host.march(2);
    EXPECT_EQ(linesWith(host.view(), "coarse level: none" + why + "$"), 1) << host.view();
    EXPECT_EQ(figureOf(host.view(), "solves with a coarse level"), 0);
  };
  expectNone({}, directSolver(), ", since the preconditioner is not of one level");
  expectNone(small, blocks, ", since the system is small");
  expectNone(easy, blocks, "");
  expectNone({}, blocks + on + "-ksp_type bicg", ", since the Krylov method depends on the preconditioner as it is");
  expectNone(easy, on + "-snes_mf -pc_type none", ", since the matrix is neither AIJ nor BAIJ");
}

TEST(Coarse, IsDroppedOnceItNoLongerPays)
{
  PlateHost host({}, blocks + "-snes_newtonpod_jacobian fresh");
  host.march(2);
  ASSERT_GT(coarseSize(host), 0);
  host.plate.decay = 30;
  host.reach = 2;
  // Solves that the ledger leaves to newtonls do not bring the trial nearer.
  for (int round = 0; round < 150 && coarseSize(host) > 0; ++round) host.march(10);
  EXPECT_EQ(linesWith(host.view(), "coarse level: none, since it did not pay"), 1);
}

TEST(Coarse, FollowsANewPatternAndANewSize)
{
  PlateHost host({}, on);
  const PetscInt iterations = host.march(3), size = coarseSize(host);
  host.reach = 2;
  EXPECT_LT(host.march(3), 2 * iterations);
  Plate larger;
  larger.side = 50;
  host.reach = 1;
  ok(SNESReset(host.snes));
  host.attach(larger);
  EXPECT_LT(host.march(3), 2 * iterations);
  EXPECT_GT(coarseSize(host), size);
}

TEST(Coarse, RaisesTheFillOnlyWhereTheHostChoseNothing)
{
  PlateHost unchosen({}, "");
  unchosen.march();
  EXPECT_TRUE(hasMoreFill(unchosen));
  EXPECT_GT(linesWith(unchosen.view(), " 0 levels of fill"), 0) << "the host's PC must stay as it is";

  const std::string type = worldSize() == 1 ? PCILU : PCBJACOBI, inner = worldSize() == 1 ? "-" : "-sub_";
  for (const std::string &options : {"-pc_type " + type, inner + "pc_factor_shift_type nonzero", off}) {
    PlateHost host({}, options);
    host.march(4);
    EXPECT_FALSE(hasMoreFill(host)) << options;
  }
  PlateHost inCode({}, "", [&](SNES snes) { ok(PCSetType(get(KSPGetPC, get(SNESGetKSP, snes)), type.c_str())); });
  inCode.march(4);
  EXPECT_FALSE(hasMoreFill(inCode));
}

TEST(Coarse, ShowsInTheMonitorAndRepeatsExactly)
{
  const auto run = [] { return outputOf([] { PlateHost({}, blocks + "-snes_newtonpod_monitor").march(3); }); };
  const std::string text = run();
  EXPECT_EQ(text, run());
  if (worldRank() > 0) return;
  EXPECT_EQ(linesWith(text, "linear iterations [0-9]+, coarse level added"), 1) << text;
  EXPECT_GT(linesWith(text, "linear iterations [0-9]+, coarse level(,|$)"), 2) << text;
}

TEST(Coarse, HasASetterAndRefusesOtherValues)
{
  PlateHost host({}, "");
  EXPECT_EQ(get(SNESNewtonPODGetCoarse, host.snes), NEWTONPOD_COARSE_AUTO);
  ok(SNESNewtonPODSetCoarse(host.snes, NEWTONPOD_COARSE_ON));
  host.march(1);
  EXPECT_GT(coarseSize(host), 0);
  ok(SNESNewtonPODSetCoarse(host.snes, NEWTONPOD_COARSE_OFF));
  EXPECT_EQ(get(SNESNewtonPODGetCoarse, host.snes), NEWTONPOD_COARSE_OFF);
  EXPECT_EQ(linesWith(host.view(), "coarse: off"), 1);
  EXPECT_PETSC_ERROR(SNESNewtonPODSetCoarse(host.snes, static_cast<NewtonPODCoarse>(3)), "-snes_newtonpod_coarse");
}

} // namespace
} // namespace harness
