// The rock as the simulator gets it, on any number of ranks: the options, the synthetic field, patches and errors.
#include "rock/rock.hpp"
#include "rock/synthetic.hpp"
#include "support/petsc_test.h"

#include <unistd.h>

#include <cmath>
#include <fstream>
#include <numeric>

namespace reservoir
{
namespace
{

using Values = std::vector<double>;

double mean(const Values &values)
{
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double covariance(const Values &a, const Values &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / static_cast<double>(a.size()) - mean(a) * mean(b);
}

struct Layer {
  static constexpr Triple size{60, 220, 1};
  Values log_permeability, porosity;

  explicit Layer(const std::vector<RockCell> &cells)
  {
    for (const RockCell &cell : cells) {
      log_permeability.push_back(std::log10(cell.permeability[0] / millidarcy));
      porosity.push_back(cell.porosity);
    }
  }

  // The first lag at which the autocorrelation of log permeability is below 0.37.
  [[nodiscard]] int correlation_length(int axis) const
  {
    const double centre = mean(log_permeability), variance = covariance(log_permeability, log_permeability);
    const auto deviation = [&](const Triple &cell) { return log_permeability[cell_offset(size, cell)] - centre; };
    for (int lag = 1; lag < size.at(axis); ++lag) {
      Triple pairs = size;
      pairs.at(axis) -= lag;
      Values products;
      for_each_cell({{}, pairs}, [&](Triple cell) {
        const double first = deviation(cell);
        cell.at(axis) += lag;
        products.push_back(first * deviation(cell));
      });
      if (mean(products) < 0.37 * variance) return lag;
    }
    return size.at(axis);
  }

  void expect_moments_of_spe10() const
  {
    const double k_deviation = std::sqrt(covariance(log_permeability, log_permeability));
    const double porosity_deviation = std::sqrt(covariance(porosity, porosity));
    EXPECT_NEAR(mean(log_permeability), 1.04, 0.01);
    EXPECT_NEAR(k_deviation, 1.02, 0.01);
    EXPECT_NEAR(mean(porosity), 0.195, 0.001);
    EXPECT_NEAR(porosity_deviation, 0.080, 0.002);
    EXPECT_NEAR(covariance(log_permeability, porosity) / k_deviation / porosity_deviation, 0.88, 0.01);
  }

  void expect_lengths_of_spe10() const
  {
    EXPECT_NEAR(correlation_length(0), 24, 2);
    EXPECT_NEAR(correlation_length(1), 14, 2);
  }
};

class RockTest : public testing::Test
{
protected:
  void SetUp() override
  {
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    ASSERT_PETSC_OK(PetscOptionsCreate(&options_));
    ASSERT_PETSC_OK(PetscOptionsPush(options_));
  }

  void TearDown() override
  {
    std::filesystem::remove(path);
    ASSERT_PETSC_OK(PetscOptionsPop());
    ASSERT_PETSC_OK(PetscOptionsDestroy(&options_));
  }

  PetscErrorCode load(const std::string &options, const Triple &suggested = {})
  {
    PetscCall(PetscOptionsClear(options_));
    PetscCall(PetscOptionsInsertString(options_, options.c_str()));
    return rock.load(PETSC_COMM_WORLD, suggested);
  }

  // Every rank has its own path, and only the first rank's file exists: no other may need it.
  PetscErrorCode load_file(const std::string &content, const std::string &options = "")
  {
    if (rank == 0) std::ofstream(path) << content;
    return load("-reservoir_rock " + path + " " + options);
  }

  std::vector<RockCell> patch(const CellBox &box) const
  {
    std::vector<RockCell> cells;
    EXPECT_PETSC_OK(rock.get_patch(box, cells));
    EXPECT_EQ(cells.size(), cell_count(box.size));
    return cells;
  }

  PetscMPIInt rank = 0, ranks = 0;
  std::string path = "rock-" + std::to_string(getpid()) + ".grdecl";
  Rock rock;

private:
  PetscOptions options_ = nullptr;
};

TEST_F(RockTest, SyntheticFieldHasTheStatisticsOfSpe10)
{
  ASSERT_PETSC_OK(load(""));
  ASSERT_EQ(rock.size(), Layer::size);
  EXPECT_EQ(rock.description().rfind("synthetic", 0), 0U);
  const Layer layer(patch({{}, Layer::size}));
  layer.expect_moments_of_spe10();
  layer.expect_lengths_of_spe10();
}

// Shows that the test above measures as the published figures were measured.
TEST_F(RockTest, Spe10HasThoseStatistics)
{
  const std::filesystem::path file = newtonpod::test::dataFolder() / "spe10/layer01.grdecl";
  if (!std::filesystem::exists(file)) GTEST_SKIP() << file << " is absent; set NEWTONPOD_DATA";
  ASSERT_PETSC_OK(load("-reservoir_rock \"" + file.string() + "\""));
  const Layer layer(patch({{}, Layer::size}));
  layer.expect_moments_of_spe10();
  layer.expect_lengths_of_spe10();
}

TEST_F(RockTest, AnotherSeedGivesAnotherFieldWithTheSameMoments)
{
  ASSERT_PETSC_OK(load(""));
  const Layer standard(patch({{}, Layer::size}));
  for (const std::string seed : {"1", "2"}) {
    ASSERT_PETSC_OK(load("-reservoir_rock_seed " + seed));
    const Layer other(patch({{}, Layer::size}));
    other.expect_moments_of_spe10();
    EXPECT_LT(std::abs(covariance(standard.log_permeability, other.log_permeability)), 0.5);
  }
}

TEST_F(RockTest, SyntheticFieldDoesNotDependOnThePartition)
{
  ASSERT_PETSC_OK(load("-reservoir_grid 7,12,3 -reservoir_origin 58,5,2"));
  const CellBox own{{0, 12 * rank / ranks, 0}, {7, 12 * (rank + 1) / ranks - 12 * rank / ranks, 3}};
  const std::vector<RockCell> cells = patch(own);
  const SyntheticField whole;
  auto cell = cells.begin();
  for_each_cell(own, [&](const Triple &index) {
    const RockCell expected = whole.cell({index[0] + 57, index[1] + 4, index[2] + 1});
    EXPECT_EQ(cell->porosity, expected.porosity);
    EXPECT_EQ(cell++->permeability, expected.permeability);
  });
}

TEST_F(RockTest, OptionsOverrideTheSuggestedGridAndThePorosity)
{
  ASSERT_PETSC_OK(load("", {60, 20, 1}));
  EXPECT_EQ(rock.size(), (Triple{60, 20, 1}));
  ASSERT_PETSC_OK(load("-reservoir_grid 3,2 -reservoir_porosity 0.25", {60, 20, 1}));
  EXPECT_EQ(rock.size(), (Triple{3, 2, 1}));
  for (const RockCell &cell : patch({{}, rock.size()})) EXPECT_EQ(cell.porosity, 0.25);
}

// The porosity 0.ijk names its cell.
const std::string numbered = "DIMENS\n 3 2 2 /\nDXV\n 1 2 3 /\nPERMX\n 12*5 /\nPORO\n"
                             " .111 .211 .311 .121 .221 .321 .112 .212 .312 .122 .222 .322 /\n";

TEST_F(RockTest, EachRankGetsItsPatchOfTheChosenBox)
{
  ASSERT_PETSC_OK(load_file(numbered, "-reservoir_origin 2,1,2"));
  ASSERT_EQ(rock.size(), (Triple{2, 2, 1}));
  EXPECT_EQ(rock.cell_sizes(0), (Values{2, 3}));
  const std::array<CellBox, 3> boxes{{{{0, 0, 0}, {2, 2, 1}}, {{0, 0, 0}, {0, 0, 0}}, {{1, 0, 0}, {1, 2, 1}}}};
  const std::array<Values, 3> expected{{{.212, .312, .222, .322}, {}, {.312, .322}}};
  EXPECT_EQ(Layer(patch(boxes.at(rank % 3))).porosity, expected.at(rank % 3));

  std::vector<RockCell> cells;
  EXPECT_PETSC_ERROR(rock.get_patch({{}, {rank == ranks - 1 ? 3 : 1, 1, 1}}, cells), "outside the simulated box");
}

TEST_F(RockTest, EveryRankLearnsOfABadFile)
{
  EXPECT_PETSC_ERROR(load_file(numbered + "NNC\n"), ".grdecl:9: NNC is not supported");
  EXPECT_PETSC_ERROR(load("-reservoir_rock absent.grdecl"), "absent.grdecl: cannot open");
  EXPECT_PETSC_ERROR(load("-reservoir_rock ."), "not a regular file");
}

TEST_F(RockTest, RefusesAWellInAnInactiveCell)
{
  ASSERT_PETSC_OK(load_file(numbered + "ACTNUM\n 11*1\n 0 /\n", "-reservoir_origin 2,1,2"));
  EXPECT_PETSC_OK(rock.require_active({0, 1, 0}, "well 1"));
  EXPECT_PETSC_ERROR(rock.require_active({1, 1, 0}, "well 2"),
                     ".grdecl:11: ACTNUM makes cell (3, 2, 2) of the field inactive, but well 2 is in it");
  EXPECT_PETSC_ERROR(rock.require_active({2, 0, 0}, "well 3"), "outside the grid");
}

TEST_F(RockTest, RefusesBadOptions)
{
  for (const std::string value : {"", "5", "0,2,1", "2,2,2,2", "2-4,1", "2x2", "2.5,2", "4294967298,1,1"})
    for (const std::string name : {"-reservoir_grid", "-reservoir_origin", "-reservoir_rock_dims"})
      EXPECT_PETSC_ERROR(load(std::string(name).append(" ").append(value)), name + " takes three whole numbers");
  for (const std::string value : {"", "0", "20", "0,2", "nan", "20%"})
    EXPECT_PETSC_ERROR(load("-reservoir_porosity " + value), "-reservoir_porosity takes a fraction");
  EXPECT_PETSC_ERROR(load("-reservoir_rock"), "-reservoir_rock takes file names");
  EXPECT_PETSC_ERROR(load("-reservoir_rock_seed x"), "-reservoir_rock_seed takes a whole number");
  EXPECT_PETSC_ERROR(load("-reservoir_grid 1000000,1000000,1000000"), "the limit is");
  EXPECT_PETSC_ERROR(load_file(numbered, "-reservoir_rock_seed 1"), "is for the synthetic field");
  EXPECT_PETSC_ERROR(load_file(numbered, "-reservoir_origin 1,1,3"), "lies outside the field of 3 x 2 x 2");
  EXPECT_PETSC_ERROR(load_file(numbered, "-reservoir_origin 2,1,1 -reservoir_grid 3,1,1"), "do not fit");
}

} // namespace
} // namespace reservoir
