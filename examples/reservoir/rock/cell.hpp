// The rock of one cell, and boxes of cells. Nothing here depends on PETSc.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace reservoir
{

// Indices (from 0) or counts along i, j and k. k points down.
using Triple = std::array<int, 3>;

// Widths along i, j and k, in metres.
using CellSize = std::array<double, 3>;

struct CellBox {
  Triple first{};
  Triple size{};
};

struct RockCell {
  double porosity = 0;                  // a fraction, as given: it may be zero in an active cell
  std::array<double, 3> permeability{}; // m2, along i, j and k; may be zero
  bool active = false;                  // an inactive cell has zero porosity and permeability
  double depth = 0;                     // m, of its centre
  double net_to_gross = 1;              // scales the pore volume, and the flow along i and j
  double pore_multiplier = 1;
  std::array<double, 3> face_multipliers{1, 1, 1}; // of the transmissibility to the next cell along i, j and k
};

inline constexpr double millidarcy = 9.869233e-16; // m2
inline constexpr double foot = 0.3048;             // m

// SPE10 model 2 (Christie and Blunt, 2001).
inline constexpr Triple spe10_size{60, 220, 85};
inline constexpr CellSize spe10_cell_size{6.096, 3.048, 0.6096}; // m

inline std::size_t cell_count(const Triple &size)
{
  return static_cast<std::size_t>(size[0]) * static_cast<std::size_t>(size[1]) * static_cast<std::size_t>(size[2]);
}

// Where a cell lies in an array over `size` cells, with i fastest, then j, then k.
inline std::size_t cell_offset(const Triple &size, const Triple &cell)
{
  return static_cast<std::size_t>((std::int64_t{cell[2]} * size[1] + cell[1]) * size[0] + cell[0]);
}

// Calls visit(cell) for each cell of the box, with i fastest.
template <class Visit>
void for_each_cell(const CellBox &box, Visit visit)
{
  for (int k = 0; k < box.size[2]; ++k)
    for (int j = 0; j < box.size[1]; ++j)
      for (int i = 0; i < box.size[0]; ++i) visit(Triple{box.first[0] + i, box.first[1] + j, box.first[2] + k});
}

} // namespace reservoir
