// The two-point flux through one face, for all four unknowns at once. Lane 0 is water; the others move with the oil.
#pragma once

#include "../fluid/fluid.hpp"
#include "grid.hpp"

namespace reservoir
{

// What a face needs to know of a cell.
struct CellValues {
  Quad mobility;
  double pressure;
  double oil_density;
};

// The same with derivatives. Index m is the unknown that varies.
struct CellSlopes {
  CellValues values;
  Quad pressure;
  Quad oil_density;
  Quad mobility[unknowns]; // a template argument would lose the alignment of Quad
};

struct Face {
  Quad potential;   // of the neighbour above that of the cell, in Pa
  Quad conductance; // transmissibility times upwind mobility: the inflow is conductance * potential
  Quad inflowing;   // the transmissibility in lanes whose upwind cell is the neighbour, and 0 in the others

  // The two cells of a face compute exactly opposite potentials and pick the same upwind cell, so moles are conserved.
  Face(const Connection &connection, int cell, const CellValues &here, const CellValues &there, double water_density)
  {
    const double difference = there.pressure - here.pressure;
    potential = Quad{difference, difference, difference, difference};
    if (connection.head != 0) {
      const double oil_density = (here.oil_density + there.oil_density) / 2;
      potential -= connection.head * Quad{water_density, oil_density, oil_density, oil_density};
    }
    // At equal potentials the later cell is upwind.
    const double threshold = connection.neighbour > cell ? -std::numeric_limits<double>::min() : 0;
    const auto from_neighbour = potential > threshold;
    conductance = connection.transmissibility * (from_neighbour ? there.mobility : here.mobility);
    inflowing = from_neighbour ? Quad{} + connection.transmissibility : Quad{};
  }
};

} // namespace reservoir
