#include "flow.hpp"

#include <algorithm>
#include <cmath>

namespace reservoir
{
namespace
{

// Operation counts for -log_view.
constexpr double cell_flops = 150, connection_flops = 13;

// The fluid comes by value so that the compiler sees that no store changes it, and vectorises across cells.
RESERVOIR_KERNEL void evaluate_cells(const Fluid fluid, // NOLINT(performance-unnecessary-value-param)
                                     std::size_t count, const double *__restrict moles,
                                     const double *__restrict pore_volume, double *__restrict pressure,
                                     double *__restrict oil_density, double *__restrict mobility)
{
  for (std::size_t cell = 0; cell < count; ++cell) {
    const double *n = moles + unknowns * cell;
    const auto properties = fluid.properties<double>({n[0], n[1], n[2], n[3]}, pore_volume[cell]);
    pressure[cell] = properties.pressure;
    oil_density[cell] = properties.oil_density;
    for (int m = 0; m < unknowns; ++m) mobility[unknowns * cell + m] = properties.mobility[m];
  }
}

// result = rate - inflow. Returns whether all of it is finite.
RESERVOIR_KERNEL bool subtract_inflow(const Grid &grid, double water_density, const double *pressure,
                                      const double *oil_density, const double *mobility, const double *rate,
                                      double *result)
{
  const auto values = [=](int cell) { return CellValues{quad_at(mobility, cell), pressure[cell], oil_density[cell]}; };
  const Connection *connections = grid.connections.data();
  Quad total{};
  std::int64_t index = 0;
  for (const Row &row : grid.rows) {
    const CellValues here = values(row.cell);
    Quad inflow{};
    for (int c = row.first; c < row.end; ++c) {
      const Face face(connections[c], row.cell, here, values(connections[c].neighbour), water_density);
      inflow += face.conductance * face.potential;
    }
    quad_at(result, index) = quad_at(rate, index) - inflow;
    total += inflow + here.pressure;
    ++index;
  }
  return std::isfinite(total[0] + total[1] + total[2] + total[3]);
}

} // namespace

Flow::Flow(const Grid &grid, const Fluid &fluid)
    : grid_(grid), fluid_(fluid), placeholder_(fluid.content(1e8, 0.5, {0, 1, 0})), pressure_(grid.pore_volume.size()),
      oil_density_(pressure_.size()), mobility_(unknowns * pressure_.size())
{
  linearisation_.cells.resize(pressure_.size());
}

PetscErrorCode Flow::fill(const PerUnknown<double> &content, Vec moles) const
{
  double *values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(moles, &values));
  for (std::size_t row = 0; row < grid_.rows.size(); ++row) {
    const double volume = grid_.rock[row].active ? grid_.pore_volume[grid_.rows[row].cell] : 0;
    for (int m = 0; m < unknowns; ++m) values[unknowns * row + m] = volume * content[m];
  }
  PetscCall(VecRestoreArrayWrite(moles, &values));
  PetscFunctionReturn(success);
}

PetscErrorCode Flow::gather(Vec moles)
{
  PetscInt length = 0;
  double *values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(VecGetSize(moles, &length));
  PetscCheck(static_cast<std::size_t>(length) == unknowns * cell_count(grid_.size), grid_.comm, PETSC_ERR_USER_INPUT,
             "The reservoir has no equations on other grids; for multigrid add -pc_mg_galerkin");
  if (!ghosted_) PetscCall(DMCreateLocalVector(grid_.dm, ghosted_.out()));
  PetscCall(DMGlobalToLocal(grid_.dm, moles, INSERT_VALUES, ghosted_));
  PetscCall(VecGetArray(ghosted_, &values));
  for (const int cell : grid_.inactive) std::copy(placeholder_.begin(), placeholder_.end(), values + unknowns * cell);
  PetscCall(VecRestoreArray(ghosted_, &values));
  PetscFunctionReturn(success);
}

PetscErrorCode Flow::residual(Vec moles, Vec rate, Vec result, bool &physical)
{
  const double *n = nullptr, *n_dot = nullptr;
  double *f = nullptr;
  PetscFunctionBeginUser;
  PetscCall(gather(moles));
  PetscCall(VecGetArrayRead(ghosted_, &n));
  evaluate_cells(fluid_, pressure_.size(), n, grid_.pore_volume.data(), pressure_.data(), oil_density_.data(),
                 mobility_.data());
  PetscCall(VecRestoreArrayRead(ghosted_, &n));

  PetscCall(VecGetArrayRead(rate, &n_dot));
  PetscCall(VecGetArrayWrite(result, &f));
  int finite =
      subtract_inflow(grid_, fluid_.water_density(), pressure_.data(), oil_density_.data(), mobility_.data(), n_dot, f);
  for (const Source &source : sources_)
    if (const int row = grid_.row_of(source.cell); row >= 0)
      for (int m = 0; m < unknowns; ++m) f[unknowns * row + m] -= source.rate[m];
  PetscCall(VecRestoreArrayWrite(result, &f));
  PetscCall(VecRestoreArrayRead(rate, &n_dot));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPI_INT, MPI_MIN, grid_.comm));
  physical = finite;
  PetscCall(PetscLogFlops(cell_flops * pressure_.size() + connection_flops * grid_.connections.size()));
  PetscFunctionReturn(success);
}

PetscErrorCode Flow::pressure_and_oil_saturation(Vec moles, std::vector<double> &pressure,
                                                 std::vector<double> &saturation) const
{
  const double *values = nullptr;
  PetscFunctionBeginUser;
  pressure.assign(grid_.rows.size(), std::numeric_limits<double>::quiet_NaN());
  saturation = pressure;
  PetscCall(VecGetArrayRead(moles, &values));
  for (std::size_t row = 0; row < grid_.rows.size(); ++row) {
    if (!grid_.rock[row].active) continue;
    const double *n = values + unknowns * row;
    const double volume = grid_.pore_volume[grid_.rows[row].cell];
    pressure[row] = fluid_.properties<double>({n[0], n[1], n[2], n[3]}, volume).pressure;
    saturation[row] = 1 - n[0] * fluid_.water_molar_volume() / volume;
  }
  PetscCall(VecRestoreArrayRead(moles, &values));
  PetscFunctionReturn(success);
}

} // namespace reservoir
