#include "grid.hpp"

#include "../fluid/fluid.hpp"

#include <algorithm>
#include <limits>

namespace reservoir
{
namespace
{

// The ranks along each axis that cut the fewest faces; zeros if no arrangement gives each rank a cell.
// PETSc's own choice may put several ranks along an axis of one cell.
Triple arrange_ranks(const Triple &size, int ranks)
{
  Triple best{};
  double fewest = std::numeric_limits<double>::max();
  for (int i = 1; i <= std::min(ranks, size[0]); ++i)
    for (int j = 1; j <= std::min(ranks / i, size[1]); ++j) {
      const int k = ranks / (i * j);
      const double cut = (i - 1.0) / size[0] + (j - 1.0) / size[1] + (k - 1.0) / size[2];
      if (i * j * k != ranks || k > size[2] || cut >= fewest) continue;
      fewest = cut;
      best = {i, j, k};
    }
  return best;
}

PetscErrorCode get_box(DM dm, decltype(DMDAGetCorners) corners, CellBox &box)
{
  std::array<PetscInt, 3> first{}, size{};
  PetscFunctionBeginUser;
  PetscCall(corners(dm, &first[0], &first[1], &first[2], &size[0], &size[1], &size[2]));
  std::copy(first.begin(), first.end(), box.first.begin());
  std::copy(size.begin(), size.end(), box.size.begin());
  PetscFunctionReturn(success);
}

// Where a cell lies in an array over the box, or -1 if it is outside.
int index_in(const CellBox &box, Triple cell)
{
  for (int axis = 0; axis < 3; ++axis) {
    cell[axis] -= box.first[axis];
    if (cell[axis] < 0 || cell[axis] >= box.size[axis]) return -1;
  }
  return static_cast<int>(cell_offset(box.size, cell));
}

// Between a cell and the next along an axis.
struct Link {
  double transmissibility; // m3
  double drop;             // m, of the next cell below the first
};

// Where a layer dips, the path between two centres is longer and meets the face at an angle. Each takes a factor of the
// cosine, as in Eclipse.
Link link(const RockCell &first, const RockCell &next, int axis, double area, double width, double next_width)
{
  const bool vertical = axis == 2;
  const auto half = [&](const RockCell &cell, double length) {
    return 2 * cell.permeability[axis] / length * (vertical ? 1 : cell.net_to_gross);
  };
  const double one = half(first, width), other = half(next, next_width), distance = (width + next_width) / 2;
  const double harmonic = one * other > 0 ? one * other / (one + other) : 0;
  const double drop = vertical ? distance : next.depth - first.depth, slope = vertical ? 0 : drop / distance;
  return {area * harmonic * first.face_multipliers[axis] / (1 + slope * slope), drop};
}

} // namespace

int Grid::row_of(const Triple &cell) const
{
  return index_in(owned, cell);
}

int Grid::get_columns(const Row &row, PetscInt *columns) const
{
  for (int c = row.first; c < row.end; ++c)
    columns[c - row.first + (c >= row.after_diagonal)] = global_index[connections[c].neighbour];
  columns[row.after_diagonal - row.first] = global_index[row.cell];
  return row.end - row.first + 1;
}

PetscErrorCode Grid::create(MPI_Comm grid_comm, const GridSettings &settings, const RockSource &source)
{
  PetscFunctionBeginUser;
  comm = grid_comm;
  cell_sizes = settings.cell_sizes;
  for (int axis = 0; axis < 3; ++axis) size[axis] = static_cast<int>(cell_sizes[axis].size());
  PetscCall(distribute());

  CellBox ghosted;
  std::vector<RockCell> patch;
  PetscCall(get_box(dm, DMDAGetCorners, owned));
  PetscCall(get_box(dm, DMDAGetGhostCorners, ghosted));
  PetscCall(source(ghosted, patch));
  for_each_cell(ghosted, [&](const Triple &cell) {
    const int index = index_in(ghosted, cell);
    RockCell &here = patch[index];
    const double volume = cell_sizes[0][cell[0]] * cell_sizes[1][cell[1]] * cell_sizes[2][cell[2]];
    const bool own = row_of(cell) >= 0;
    if (here.active && here.porosity < settings.porosity_floor) {
      here.porosity = settings.porosity_floor;
      raised_porosities += own ? 1 : 0;
    }
    if (!here.active) inactive.push_back(index);
    pore_volume.push_back(here.active ? here.porosity * volume * here.net_to_gross * here.pore_multiplier : 1);
    if (own && here.active) total_pore_volume += pore_volume.back();
    global_index.push_back(index);
  });
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total_pore_volume, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &raised_porosities, 1, MPI_INT64_T, MPI_SUM, comm));

  ISLocalToGlobalMapping mapping = nullptr;
  PetscCall(DMGetLocalToGlobalMapping(dm, &mapping));
  PetscCall(ISLocalToGlobalMappingApplyBlock(mapping, static_cast<PetscInt>(global_index.size()), global_index.data(),
                                             global_index.data()));
  connect(ghosted, patch, settings.gravity);
  PetscFunctionReturn(success);
}

PetscErrorCode Grid::distribute()
{
  PetscMPIInt ranks = 0;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const Triple along = arrange_ranks(size, ranks);
  PetscCheck(along[0] > 0, comm, PETSC_ERR_USER_INPUT,
             "A grid of %d x %d x %d cells cannot be cut into %d boxes; use fewer ranks", size[0], size[1], size[2],
             ranks);
  constexpr double entries_per_cell = widest_row * unknowns * unknowns;
  PetscCheck(entries_per_cell * static_cast<double>(cell_count(size)) / ranks < std::numeric_limits<int>::max(), comm,
             PETSC_ERR_USER_INPUT, "A grid of %d x %d x %d cells is too large for %d ranks", size[0], size[1], size[2],
             ranks);
  PetscCall(DMDACreate3d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, size[0],
                         size[1], size[2], along[0], along[1], along[2], unknowns, 1, nullptr, nullptr, nullptr,
                         dm.out()));
  PetscCall(DMSetMatType(dm, MATBAIJ));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  for (int m = 0; m < unknowns; ++m) PetscCall(DMDASetFieldName(dm, m, unknown_names[m]));

  DMDALocalInfo info;
  PetscCall(DMDAGetLocalInfo(dm, &info));
  PetscCheck(info.mx == size[0] && info.my == size[1] && info.mz == size[2], comm, PETSC_ERR_USER_INPUT,
             "The rock fixes the grid, so -da_grid_x and -da_refine cannot change it; use -reservoir_grid");
  PetscFunctionReturn(success);
}

void Grid::connect(const CellBox &ghosted, const std::vector<RockCell> &patch, double gravity)
{
  const auto link_after = [&](const Triple &cell, int axis) {
    const int across = (axis + 1) % 3, up = (axis + 2) % 3;
    Triple next = cell;
    ++next[axis];
    return link(patch[index_in(ghosted, cell)], patch[index_in(ghosted, next)], axis,
                cell_sizes[across][cell[across]] * cell_sizes[up][cell[up]], cell_sizes[axis][cell[axis]],
                cell_sizes[axis][next[axis]]);
  };
  const auto column = [&](const Connection &face) { return global_index[face.neighbour]; };

  transmissibility.assign(3 * cell_count(owned.size), 0);
  for_each_cell(owned, [&](const Triple &cell) {
    const int index = index_in(ghosted, cell);
    const int first = static_cast<int>(connections.size());
    int after_diagonal = first;
    for (int axis = 0; axis < 3; ++axis)
      for (const int step : {-1, 1}) {
        Triple other = cell;
        other[axis] += step;
        if (other[axis] < 0 || other[axis] >= size[axis]) continue;
        const Link face = link_after(std::min(cell, other), axis);
        connections.push_back({seconds_per_day * face.transmissibility, step * gravity * face.drop,
                               index_in(ghosted, other), row_of(other) < 0});
        if (step == 1) transmissibility[3 * rows.size() + axis] = face.transmissibility;
        if (column(connections.back()) < global_index[index]) ++after_diagonal;
      }
    std::sort(connections.begin() + first, connections.end(),
              [&](const Connection &a, const Connection &b) { return column(a) < column(b); });
    rows.push_back({index, first, after_diagonal, static_cast<int>(connections.size())});
    rock.push_back(patch[index]);
  });
}

} // namespace reservoir
