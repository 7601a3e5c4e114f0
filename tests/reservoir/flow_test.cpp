// The discrete equations, their Jacobian and the preconditioner, on small grids.
#include "flow/cpr.hpp"
#include "run/simulation.hpp"
#include "support/petsc_test.h"

#include <cstdio>
#include <random>

namespace reservoir
{
namespace
{

// The same numbers in [0, 1) for a cell on any number of ranks.
std::array<double, 4> draws(const Triple &cell, int seed)
{
  std::seed_seq sequence{seed, cell[0], cell[1], cell[2]};
  std::mt19937 random(sequence);
  std::array<double, 4> result{};
  for (double &draw : result) draw = std::uniform_real_distribution<double>()(random);
  return result;
}

// Random rock in which cell (1, 1, 1), if there is one, is inactive.
PetscErrorCode random_rock(const CellBox &box, std::vector<RockCell> &cells)
{
  for_each_cell(box, [&](const Triple &cell) {
    const auto [a, b, c, d] = draws(cell, 1);
    const auto permeability = [](double draw) { return millidarcy * std::pow(100, draw); };
    cells.push_back({0.1 + 0.2 * a, {permeability(b), permeability(c), permeability(d)}, true});
    if (cell == Triple{1, 1, 1}) cells.back() = {};
  });
  return success;
}

// `content` gives the moles in a cubic metre of a cell's pores.
template <class Content>
PetscErrorCode create_state(const Grid &grid, Content content, OwnedVec &moles)
{
  double *values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(grid.dm, moles.out()));
  PetscCall(VecGetArray(moles, &values));
  for_each_cell(grid.owned, [&](const Triple &cell) {
    const int row = grid.row_of(cell);
    const double volume = grid.rock[row].active ? grid.pore_volume[grid.rows[row].cell] : 0;
    for (int m = 0; m < unknowns; ++m) values[unknowns * row + m] = volume * content(cell)[m];
  });
  PetscCall(VecRestoreArray(moles, &values));
  PetscFunctionReturn(success);
}

double largest(Vec vector)
{
  double norm = 0;
  EXPECT_PETSC_OK(VecNorm(vector, NORM_INFINITY, &norm));
  return norm;
}

// Pressures differ about as much as gravity makes them, so phases flow both ways and against each other.
class RandomState : public testing::Test
{
protected:
  void SetUp() override
  {
    ASSERT_PETSC_OK(grid.create(PETSC_COMM_WORLD, {{{{3, 5, 4}, {2, 6, 3}, {1, 2, 4, 3}}}}, random_rock));
    flow.emplace(grid, Fluid());
    const auto content = [&](const Triple &cell) {
      const auto [a, b, c, d] = draws(cell, 2);
      return flow->fluid().content(15e6 + 6e4 * a, 0.1 + 0.8 * b, {0.3 * c, 1 - 0.3 * c - 0.6 * d, 0.6 * d});
    };
    ASSERT_PETSC_OK(create_state(grid, content, moles));
    for (OwnedVec *vector : {&rate, &result, &direction, &product})
      ASSERT_PETSC_OK(DMCreateGlobalVector(grid.dm, vector->out()));
  }

  // The residual at moles + step * direction, with the rate that belongs to `shift`.
  PetscErrorCode residual(double step, Vec into)
  {
    OwnedVec moved;
    PetscFunctionBeginUser;
    PetscCall(VecDuplicate(moles, moved.out()));
    PetscCall(VecWAXPY(moved, step, direction, moles));
    PetscCall(VecAXPBY(rate, step * shift, 0, direction));
    PetscCall(flow->residual(moved, rate, into, physical));
    PetscFunctionReturn(success);
  }

  static constexpr double shift = 10;
  Grid grid;
  std::optional<Flow> flow;
  OwnedVec moles, rate, result, direction, product;
  OwnedMat matrix;
  bool physical = false;
};

TEST_F(RandomState, JacobianMatchesFiniteDifferencesInEveryColumn)
{
  constexpr double step = 2e-4;
  PetscInt columns = 0;
  ASSERT_PETSC_OK(VecGetSize(moles, &columns));
  for (const char *type : {MATBAIJ, MATAIJ}) {
    ASSERT_PETSC_OK(DMSetMatType(grid.dm, type));
    ASSERT_PETSC_OK(DMCreateMatrix(grid.dm, matrix.out()));
    ASSERT_PETSC_OK(flow->jacobian(moles, 2 * shift, matrix));
    ASSERT_PETSC_OK(flow->jacobian(moles, shift, matrix));
    for (PetscInt column = 0; column < columns; ++column) {
      ASSERT_PETSC_OK(VecZeroEntries(direction));
      ASSERT_PETSC_OK(VecSetValue(direction, column, 1, INSERT_VALUES));
      ASSERT_PETSC_OK(VecAssemblyBegin(direction));
      ASSERT_PETSC_OK(VecAssemblyEnd(direction));
      ASSERT_PETSC_OK(residual(step, result));
      ASSERT_PETSC_OK(residual(-step, product));
      ASSERT_PETSC_OK(VecAXPBY(result, -0.5 / step, 0.5 / step, product));
      ASSERT_PETSC_OK(MatMult(matrix, direction, product));
      ASSERT_PETSC_OK(VecAXPY(result, -1, product));
      ASSERT_LT(largest(result), 2e-6 * largest(product)) << type << ", column " << column;
    }
  }
}

TEST_F(RandomState, FluxesCancelAndLeaveTheWells)
{
  const PerUnknown<double> injection{0, 10, 20, 30};
  PerUnknown<double> sums{};
  flow->set_sources({{{2, 0, 3}, injection}});
  ASSERT_PETSC_OK(residual(0, result));
  ASSERT_PETSC_OK(VecStrideSumAll(result, sums.data()));
  EXPECT_TRUE(physical);
  EXPECT_GT(largest(result), 1e3);
  for (int m = 0; m < unknowns; ++m) EXPECT_NEAR(sums[m], -injection[m], 1e-8);
}

// A line search that left on some ranks alone would hang.
TEST_F(RandomState, AllRanksLearnOfOneUnphysicalCell)
{
  ASSERT_PETSC_OK(VecSetValue(direction, 0, 1, INSERT_VALUES));
  ASSERT_PETSC_OK(VecAssemblyBegin(direction));
  ASSERT_PETSC_OK(VecAssemblyEnd(direction));
  ASSERT_PETSC_OK(residual(1e9, result));
  EXPECT_FALSE(physical);
}

// With a Krylov method on the pressure, nothing that is old decides the result.
TEST_F(RandomState, AReusedCprFollowsTheJacobian)
{
  Owned<PC, PCDestroy> old, fresh;
  const auto apply = [&](Owned<PC, PCDestroy> &pc, Vec into) {
    PetscFunctionBeginUser;
    if (!pc) {
      PetscCall(PCCreate(grid.comm, pc.out()));
      PetscCall(PCSetOptionsPrefix(pc, "follow_"));
      PetscCall(PCSetType(pc, "cpr"));
      PetscCall(PCSetOperators(pc, matrix, matrix));
      PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
    }
    PetscCall(PCApply(pc, direction, into));
    PetscFunctionReturn(success);
  };
  ASSERT_PETSC_OK(
      PetscOptionsInsertString(nullptr, "-follow_cpr_pressure_ksp_type gmres -follow_cpr_pressure_ksp_rtol 1e-13"));
  ASSERT_PETSC_OK(register_cpr());
  ASSERT_PETSC_OK(DMCreateMatrix(grid.dm, matrix.out()));
  ASSERT_PETSC_OK(attach_flow(matrix, *flow));
  ASSERT_PETSC_OK(residual(0, result));
  ASSERT_PETSC_OK(VecCopy(result, direction));
  ASSERT_PETSC_OK(flow->jacobian(moles, shift, matrix));
  ASSERT_PETSC_OK(apply(old, rate));

  ASSERT_PETSC_OK(flow->fill(flow->fluid().content(20e6, 0.5, {0.1, 0.3, 0.6}), moles));
  ASSERT_PETSC_OK(flow->jacobian(moles, 2 * shift, matrix));
  ASSERT_PETSC_OK(apply(old, result));
  ASSERT_PETSC_OK(apply(fresh, product));
  ASSERT_PETSC_OK(VecAXPY(rate, -1, product));
  ASSERT_PETSC_OK(VecAXPY(result, -1, product));
  EXPECT_GT(largest(rate), 0.1 * largest(product));
  EXPECT_LT(largest(result), 1e-8 * largest(product));
}

// Oil over water, each with the other phase immobile. Returns how many moles any unknown moves in the short case.
double movement_of_a_column(double gravity_of_the_profile)
{
  constexpr int cells = 12, oil_cells = 7, slices = 10;
  constexpr double height = 2;
  const PerComponent<double> oil{0.3, 0.6, 0.1};
  const Fluid fluid;
  // The continuous law dP/dz = rho g, from the centre of one cell to the next.
  std::vector<double> pressure{15e6};
  for (int k = 1; k < cells; ++k) {
    double here = pressure.back();
    for (int slice = 0; slice < slices; ++slice) {
      const double mass = gram * (0.3 * methane.molar_mass + 0.6 * decane.molar_mass + 0.1 * carbon_dioxide.molar_mass);
      const bool in_oil = (slice < slices / 2 ? k - 1 : k) < oil_cells;
      const double density = in_oil ? mass / fluid.equation_of_state().molar_volume(oil, here) : 983.2;
      here += density * gravity_of_the_profile * height / slices;
    }
    pressure.push_back(here);
  }

  Grid grid;
  OwnedVec start;
  Settings settings;
  Summary summary;
  PetscMPIInt ranks = 0, rank = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  settings.restart = "column-on-" + std::to_string(ranks) + ".h5";
  settings.progress = false;
  const auto content = [&](const Triple &cell) {
    return fluid.content(pressure[cell[2]], cell[2] < oil_cells ? 0.15 : 0.85, oil);
  };
  EXPECT_PETSC_OK(grid.create(PETSC_COMM_WORLD, {{{{5}, {5}, std::vector<double>(cells, height)}}}, random_rock));
  EXPECT_PETSC_OK(create_state(grid, content, start));
  EXPECT_PETSC_OK(write_checkpoint(settings.restart, grid, {0, 0.1, 0, {}}, start));
  Simulation simulation(grid, settings, {});
  EXPECT_PETSC_OK(simulation.set_up());
  EXPECT_PETSC_OK(simulation.run("", summary));
  EXPECT_EQ(summary.steps, 60);
  if (rank == 0) std::remove(settings.restart.c_str());
  EXPECT_PETSC_OK(VecAXPY(start, -1, simulation.moles()));
  return largest(start);
}

TEST(Gravity, AColumnInHydrostaticEquilibriumStaysAtRest)
{
  EXPECT_LT(movement_of_a_column(9.80665), 1e-4);
  EXPECT_GT(movement_of_a_column(9.7), 1e-2);
}

} // namespace
} // namespace reservoir
