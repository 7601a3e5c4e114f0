// The exact Jacobian: automatic differentiation within a cell, and the product rule across a face.
#include "flow.hpp"

namespace reservoir
{
namespace
{

constexpr int block_entries = unknowns * unknowns;
// Operation counts for -log_view.
constexpr double cell_flops = 800, connection_flops = 140;

RESERVOIR_KERNEL void differentiate_cells(const Fluid &fluid, const double *moles, const double *pore_volume,
                                          std::vector<CellSlopes> &cells)
{
  for (CellSlopes &cell : cells) {
    const PerUnknown<Dual> n{Dual{moles[0], Quad{1, 0, 0, 0}}, Dual{moles[1], Quad{0, 1, 0, 0}},
                             Dual{moles[2], Quad{0, 0, 1, 0}}, Dual{moles[3], Quad{0, 0, 0, 1}}};
    const auto [pressure, density, mobility] = fluid.properties(n, *pore_volume);
    cell.values.mobility = Quad{mobility[0].value, mobility[1].value, mobility[2].value, mobility[3].value};
    cell.values.pressure = pressure.value;
    cell.values.oil_density = density.value;
    cell.pressure = pressure.slope;
    cell.oil_density = density.slope;
    for (int m = 0; m < unknowns; ++m)
      cell.mobility[m] = Quad{mobility[0].slope[m], mobility[1].slope[m], mobility[2].slope[m], mobility[3].slope[m]};
    moles += unknowns;
    ++pore_volume;
  }
}

// Stores, column by column, the derivative of F with respect to one cell's moles, given its derivatives with respect to
// that cell's pressure, oil density and mobilities.
void store_block(const CellSlopes &cell, const Quad &by_pressure, const Quad &by_density, const Quad &by_mobility,
                 double *block)
{
  for (int m = 0; m < unknowns; ++m)
    quad_at(block, m) =
        by_pressure * cell.pressure[m] + by_density * cell.oil_density[m] + by_mobility * cell.mobility[m];
}

// Writes the blocks of rows [first, end) one after another, as BAIJ stores them. The columns that other ranks own go to
// a second array, unless `remote` is null.
RESERVOIR_KERNEL void write_rows(const Grid &grid, const Linearisation &state, double water_density, const Row *first,
                                 const Row *end, double *local, double *remote)
{
  const Connection *connections = grid.connections.data();
  const CellSlopes *cells = state.cells.data();
  const double shift = state.shift;
  for (const Row *next = first; next != end; ++next) {
    const Row row = *next;
    const CellSlopes &here = cells[row.cell];
    Quad by_pressure{}, by_density{}, by_mobility{};
    const auto write_connection = [&](const Connection &connection) {
      const CellSlopes &there = cells[connection.neighbour];
      const Face face(connection, row.cell, here.values, there.values, water_density);
      const Quad buoyancy = face.conductance * connection.head * Quad{0, 0.5, 0.5, 0.5};
      by_pressure += face.conductance;
      by_density += buoyancy;
      by_mobility += (face.inflowing - connection.transmissibility) * face.potential;
      const bool apart = connection.remote && remote;
      store_block(there, -face.conductance, buoyancy, -face.inflowing * face.potential, apart ? remote : local);
      if (apart) remote += block_entries;
      else local += block_entries;
    };

    for (int c = row.first; c < row.after_diagonal; ++c) write_connection(connections[c]);
    double *diagonal = local;
    local += block_entries;
    for (int c = row.after_diagonal; c < row.end; ++c) write_connection(connections[c]);
    store_block(here, by_pressure, by_density, by_mobility, diagonal);
    for (int m = 0; m < unknowns; ++m) diagonal[(unknowns + 1) * m] += shift;
  }
}

// The sequential parts of a BAIJ matrix that has just the grid's pattern. `local` stays null for any other matrix.
PetscErrorCode get_block_storage(const Grid &grid, Mat matrix, Mat &local, Mat &remote)
{
  PetscBool sequential = PETSC_FALSE, parallel = PETSC_FALSE, assembled = PETSC_FALSE;
  MatInfo info;
  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(matrix), MATSEQBAIJ, &sequential));
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(matrix), MATMPIBAIJ, &parallel));
  PetscCall(MatAssembled(matrix, &assembled));
  if (!assembled || !(sequential || parallel)) PetscFunctionReturn(success);
  PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  if (static_cast<std::size_t>(info.nz_used) != block_entries * (grid.rows.size() + grid.connections.size()))
    PetscFunctionReturn(success);
  if (parallel) PetscCall(MatMPIBAIJGetSeqBAIJ(matrix, &local, &remote, nullptr));
  else local = matrix;
  PetscFunctionReturn(success);
}

PetscErrorCode write_in_place(const Grid &grid, const Linearisation &state, double water_density, Mat local, Mat remote)
{
  double *local_values = nullptr, *remote_values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(MatSeqBAIJGetArray(local, &local_values));
  if (remote) PetscCall(MatSeqBAIJGetArray(remote, &remote_values));
  write_rows(grid, state, water_density, grid.rows.data(), grid.rows.data() + grid.rows.size(), local_values,
             remote_values);
  if (remote) PetscCall(MatSeqBAIJRestoreArray(remote, &remote_values));
  PetscCall(MatSeqBAIJRestoreArray(local, &local_values));
  PetscFunctionReturn(success);
}

PetscErrorCode insert_rows(const Grid &grid, const Linearisation &state, double water_density, Mat matrix)
{
  std::array<double, widest_row * block_entries> by_column{}, by_row{};
  std::array<PetscInt, widest_row> columns{};
  PetscFunctionBeginUser;
  for (const Row &row : grid.rows) {
    write_rows(grid, state, water_density, &row, &row + 1, by_column.data(), nullptr);
    const int blocks = grid.get_columns(row, columns.data());
    const int width = unknowns * blocks;
    for (int m = 0; m < unknowns; ++m)
      for (int column = 0; column < width; ++column) by_row[m * width + column] = by_column[unknowns * column + m];
    PetscCall(MatSetValuesBlocked(matrix, 1, &grid.global_index[row.cell], blocks, columns.data(), by_row.data(),
                                  INSERT_VALUES));
  }
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode Flow::jacobian(Vec moles, double shift, Mat matrix)
{
  const double *n = nullptr;
  Mat local = nullptr, remote = nullptr;
  PetscFunctionBeginUser;
  PetscCall(gather(moles));
  PetscCall(VecGetArrayRead(ghosted_, &n));
  differentiate_cells(fluid_, n, grid_.pore_volume.data(), linearisation_.cells);
  PetscCall(VecRestoreArrayRead(ghosted_, &n));
  linearisation_.shift = shift;
  ++linearisation_.count;

  PetscCall(get_block_storage(grid_, matrix, local, remote));
  if (local) PetscCall(write_in_place(grid_, linearisation_, fluid_.water_density(), local, remote));
  else PetscCall(insert_rows(grid_, linearisation_, fluid_.water_density(), matrix));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscLogFlops(cell_flops * pressure_.size() + connection_flops * grid_.connections.size()));
  PetscFunctionReturn(success);
}

} // namespace reservoir
