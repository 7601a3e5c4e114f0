// A rank's part of the Cartesian grid: pore volumes, and the connections of each cell to its neighbours.
#pragma once

#include "../owned.hpp"
#include "../rock/cell.hpp"

#include <petscdmda.h>

#include <functional>
#include <vector>

namespace reservoir
{

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;

inline constexpr double seconds_per_day = 86400;
inline constexpr int widest_row = 7; // a cell and its neighbours

struct GridSettings {
  std::array<std::vector<double>, 3> cell_sizes; // m, along each axis
  double porosity_floor = 0.001;
  double gravity = 9.80665; // m/s2
};

// Collective. Gives the rock of a box of cells, i fastest.
using RockSource = std::function<PetscErrorCode(const CellBox &, std::vector<RockCell> &)>;

// One face as its cell sees it. A local index counts the rank's cells and their ghosts, as a DMDA local vector does.
struct Connection {
  double transmissibility; // m3, times the seconds in a day so that fluxes come in mol/day
  double head;             // g times the depth of the neighbour below the cell
  int neighbour;           // local index
  bool remote;             // another rank owns the neighbour
};

// An owned cell. Its connections [first, end) are in the order of the columns of its matrix row, where its own column
// comes just before `after_diagonal`.
struct Row {
  int cell; // local index
  int first, after_diagonal, end;
};

class Grid
{
public:
  PetscErrorCode create(MPI_Comm comm, const GridSettings &settings, const RockSource &source);

  // The index among `rows` of a cell of the grid, or -1 if another rank owns it.
  [[nodiscard]] int row_of(const Triple &cell) const;

  // Writes the global indices of the cell and its neighbours in rising order, and returns their number.
  int get_columns(const Row &row, PetscInt *columns) const;

  MPI_Comm comm = MPI_COMM_NULL;
  Owned<DM, DMDestroy> dm;
  Triple size{};
  std::array<std::vector<double>, 3> cell_sizes;
  CellBox owned;
  std::vector<Row> rows;
  std::vector<Connection> connections;
  std::vector<RockCell> rock;           // by row, with the porosity floor applied
  std::vector<double> transmissibility; // m3, by row: to the next cell along i, j and k
  std::vector<double> pore_volume;      // m3, by local index; 1 in inactive cells
  std::vector<PetscInt> global_index;   // by local index
  std::vector<int> inactive;            // local indices
  double total_pore_volume = 0;         // m3, on all ranks
  std::int64_t raised_porosities = 0;   // cells on all ranks that the floor applies to

private:
  PetscErrorCode distribute();
  void connect(const CellBox &ghosted, const std::vector<RockCell> &patch, double gravity);
};

} // namespace reservoir
