// Finds the Cartesian grid in COORD and ZCORN: upright pillars on a rectangular lattice, which may be turned or
// mirrored, and layers of even thickness that touch.
#include "field.hpp"
#include "geometry.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

namespace reservoir
{
namespace
{

constexpr double tolerance = 2e-3;          // of a cell's width, for the rounding of exported coordinates
constexpr double single_precision = 2.5e-7; // of a depth

using Point = std::complex<double>; // x and y

class CornerGrid
{
public:
  explicit CornerGrid(const RockField &field) : field_(field), size_(field.size()) {}

  [[nodiscard]] std::array<std::vector<double>, 2> lattice_widths() const;
  [[nodiscard]] std::vector<double> layer_thicknesses() const;
  [[nodiscard]] std::vector<double> column_tops() const;
  [[nodiscard]] double largest_step(double thinnest_layer) const;

private:
  [[nodiscard]] const Entry *pillar(int i, int j) const
  {
    return &field_.corner_points.pillars[6 * cell_offset({size_[0] + 1, size_[1] + 1, 1}, {i, j, 0})];
  }

  // `end` is 0 for the top of the pillar, and 1 for its foot.
  [[nodiscard]] Point position(int i, int j, int end = 0) const
  {
    return Point(pillar(i, j)[3 * end].value, pillar(i, j)[3 * end + 1].value) * field_.length_unit();
  }

  // Each index of `corner` is 0 or 1.
  [[nodiscard]] const Entry &entry(const Triple &cell, const Triple &corner) const
  {
    return field_.corner_points
        .depths[cell_offset({2 * size_[0], 2 * size_[1], 2 * size_[2]},
                            {2 * cell[0] + corner[0], 2 * cell[1] + corner[1], 2 * cell[2] + corner[2]})];
  }

  [[nodiscard]] double depth(const Triple &cell, const Triple &corner) const
  {
    return entry(cell, corner).value * field_.length_unit();
  }

  [[noreturn]] void refuse(const Entry &at, const std::string &cause) const
  {
    field_.fail(at.place, cause + "; corner points are supported only where they describe a Cartesian grid");
  }

  const RockField &field_;
  Triple size_;
};

constexpr CellBox four_corners{{}, {2, 2, 1}};

std::array<std::vector<double>, 2> CornerGrid::lattice_widths() const
{
  const Point origin = position(0, 0), side = position(size_[0], 0) - origin;
  check_width(field_, pillar(size_[0], 0)->place, 0, {}, std::abs(side) / size_[0]);
  const auto turned = [&](int i, int j, int end = 0) {
    return (position(i, j, end) - origin) * std::conj(side / std::abs(side));
  };
  const double handedness = turned(0, size_[1]).imag() < 0 ? -1 : 1;

  std::array<std::vector<double>, 2> widths;
  for (int i = 0; i < size_[0]; ++i) {
    widths[0].push_back((turned(i + 1, 0) - turned(i, 0)).real());
    check_width(field_, pillar(i + 1, 0)->place, 0, {i, 0, 0}, widths[0].back());
  }
  for (int j = 0; j < size_[1]; ++j) {
    widths[1].push_back(handedness * (turned(0, j + 1) - turned(0, j)).imag());
    check_width(field_, pillar(0, j + 1)->place, 1, {0, j, 0}, widths[1].back());
  }

  for_each_cell({{}, {size_[0] + 1, size_[1] + 1, 1}}, [&](const Triple &node) {
    const int i = node[0], j = node[1];
    const auto is_small = [&](const Point &offset) {
      return std::abs(offset.real()) <= tolerance * widths[0][std::min(i, size_[0] - 1)] &&
             std::abs(offset.imag()) <= tolerance * widths[1][std::min(j, size_[1] - 1)];
    };
    if (!is_small(turned(i, j, 1) - turned(i, j)))
      refuse(*pillar(i, j), text("COORD: pillar (", i + 1, ", ", j + 1, ") is not upright"));
    if (!is_small(turned(i, j) - Point(turned(i, 0).real(), turned(0, j).imag())))
      refuse(*pillar(i, j), text("COORD: pillar (", i + 1, ", ", j + 1, ") is off the rectangular lattice"));
  });
  return widths;
}

std::vector<double> CornerGrid::layer_thicknesses() const
{
  std::vector<double> thicknesses;
  for (int k = 0; k < size_[2]; ++k) {
    const Triple first_cell{0, 0, k};
    const double first = depth(first_cell, {0, 0, 1}) - depth(first_cell, {});
    check_width(field_, entry(first_cell, {0, 0, 1}).place, 2, first_cell, first);
    double excess = 0;
    for_each_cell({first_cell, {size_[0], size_[1], 1}}, [&](const Triple &cell) {
      for_each_cell(four_corners, [&](const Triple &top) {
        const Triple bottom{top[0], top[1], 1};
        const double upper = depth(cell, top), thickness = depth(cell, bottom) - upper;
        const double slack = tolerance * first + std::min(single_precision * std::abs(upper), first / 10);
        if (std::abs(upper) > largest_depth)
          field_.fail(entry(cell, top).place, text("ZCORN is ", upper, " m; the limit is ", largest_depth, " m"));
        if (std::abs(thickness - first) > slack)
          refuse(entry(cell, bottom), text("ZCORN: layer ", k + 1, " is ", thickness, " m thick at a corner of cell ",
                                           cell_text(cell), ", but ", first, " m at its first corner"));
        if (k > 0 && std::abs(upper - depth({cell[0], cell[1], k - 1}, bottom)) > slack)
          refuse(entry(cell, top),
                 text("ZCORN: cell ", cell_text(cell), " does not start where the cell above it ends"));
        excess += thickness - first;
      });
    });
    thicknesses.push_back(first + excess / (4.0 * size_[0] * size_[1]));
  }
  return thicknesses;
}

std::vector<double> CornerGrid::column_tops() const
{
  std::vector<double> tops;
  for_each_cell({{}, {size_[0], size_[1], 1}}, [&](const Triple &cell) {
    tops.push_back(
        ((depth(cell, {0, 0, 0}) + depth(cell, {1, 0, 0})) + (depth(cell, {0, 1, 0}) + depth(cell, {1, 1, 0}))) / 4);
  });
  return tops;
}

// Between the faces of neighbouring columns. From half a layer on, a cell faces another layer more than its own.
double CornerGrid::largest_step(double thinnest_layer) const
{
  double largest = 0;
  for_each_cell({{}, {size_[0], size_[1], 1}}, [&](const Triple &cell) {
    for_each_cell(four_corners, [&](const Triple &corner) {
      for (int axis = 0; axis < 2; ++axis) {
        if (cell.at(axis) == 0 || corner.at(axis) == 1) continue;
        Triple neighbour = cell, its_corner = corner;
        --neighbour.at(axis);
        its_corner.at(axis) = 1;
        const double step = std::abs(depth(cell, corner) - depth(neighbour, its_corner));
        if (step >= thinnest_layer / 2)
          refuse(entry(cell, corner), text("ZCORN: a fault of ", step, " m lies between cells ", cell_text(neighbour),
                                           " and ", cell_text(cell)));
        largest = std::max(largest, step);
      }
    });
  });
  return largest;
}

} // namespace

Geometry geometry_of_corner_points(const RockField &field, std::vector<std::string> &assumptions)
{
  const auto &[pillars, depths] = field.corner_points;
  if (pillars.empty()) field.fail(depths[0].place, "ZCORN is given without COORD");
  if (depths.empty()) field.fail(pillars[0].place, "COORD is given without ZCORN");

  const CornerGrid grid(field);
  const auto [along_i, along_j] = grid.lattice_widths();
  const std::vector<double> thicknesses = grid.layer_thicknesses();
  const double thinnest = *std::min_element(thicknesses.begin(), thicknesses.end());
  if (const double step = grid.largest_step(thinnest); step > tolerance * thinnest)
    assumptions.push_back(text("that each layer flows only into itself across ZCORN's steps of up to ", step, " m"));
  return {{along_i, along_j, thicknesses}, grid.column_tops()};
}

} // namespace reservoir
