// The shape of the grid: columns of boxes on a rectangular lattice. Layers have one thickness each, and may dip.
#pragma once

#include "error.hpp"

#include <optional>
#include <string>
#include <vector>

namespace reservoir
{

class RockField;

inline constexpr double largest_depth = 1e7; // m

// All in metres.
struct Geometry {
  std::array<std::vector<double>, 3> cell_sizes;
  std::vector<double> column_tops; // depths, with i fastest
};

// These throw RockError if the files describe another shape, and add to `assumptions` what the files leave open.

// From DX, DY, DZ and TOPS, or from corner points. A uniform size replaces the files' widths.
Geometry find_geometry(const RockField &field, const std::optional<CellSize> &uniform_size,
                       std::vector<std::string> &assumptions);

// From COORD and ZCORN.
Geometry geometry_of_corner_points(const RockField &field, std::vector<std::string> &assumptions);

// Refuses a width (m) that no cell can have.
void check_width(const RockField &field, const Place &place, int axis, const Triple &cell, double width);

} // namespace reservoir
