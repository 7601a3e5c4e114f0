#include "geometry.hpp"

#include "field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reservoir
{
namespace
{

constexpr std::array<Property, 3> widths{Property::dx, Property::dy, Property::dz};

constexpr double smallest_width = 1e-6, largest_width = 1e6; // m
constexpr double width_tolerance = 1e-6;                     // relative
constexpr double depth_tolerance = 1e-2;                     // of a cell's thickness

// As in Eclipse, a cell without a width takes that of the cell above it.
std::vector<double> widths_along(const RockField &field, int axis)
{
  const Property property = widths.at(axis);
  std::vector<double> sizes(field.size().at(axis));
  for_each_cell({{}, field.size()}, [&](const Triple &cell) {
    const Entry entry = field.at(property, cell);
    Triple first{};
    first.at(axis) = cell.at(axis);
    double &expected = sizes[cell.at(axis)];
    if (!entry.is_set() && cell[2] == 0) field.fail_missing(property, cell);
    const double width =
        entry.is_set() ? entry.value * field.length_unit() : sizes[cell.at(axis) - (axis == 2 ? 1 : 0)];
    check_width(field, entry.place, axis, cell, width);
    if (cell == first) expected = width;
    if (std::abs(width - expected) > width_tolerance * expected)
      field.fail((entry.is_set() ? entry : field.at(property, first)).place,
                 text(name_of(property), " of cell ", cell_text(cell), " differs from that of cell ", cell_text(first),
                      "; on a Cartesian grid it may vary only with ", "ijk"[axis]));
  });
  return sizes;
}

// The highest cell that has a TOPS fixes its column, and the others must agree with it.
std::vector<std::optional<double>> given_column_tops(const RockField &field, const std::vector<double> &thickness)
{
  const Triple &size = field.size();
  std::vector<std::optional<double>> tops(cell_count({size[0], size[1], 1}));
  std::vector<double> above(thickness.size());
  std::exclusive_scan(thickness.begin(), thickness.end(), above.begin(), 0.0);
  for_each_cell({{}, size}, [&](const Triple &cell) {
    const Entry entry = field.at(Property::tops, cell);
    if (!entry.is_set()) return;
    const double depth = entry.value * field.length_unit();
    if (std::abs(depth) > largest_depth)
      field.fail(entry.place,
                 text("TOPS of cell ", cell_text(cell), " is ", depth, " m; the limit is ", largest_depth, " m"));
    auto &top = tops[cell_offset(size, {cell[0], cell[1], 0})];
    if (!top) top = depth - above[cell[2]];
    if (std::abs(depth - above[cell[2]] - *top) > depth_tolerance * thickness[cell[2]])
      field.fail(
          entry.place,
          text("TOPS of cell ", cell_text(cell), " is ", depth, " m, but the cell above it ends at ",
               *top + above[cell[2]],
               " m; layers that overlap or part are not supported. To stack them, give TOPS for the top layer alone"));
  });
  return tops;
}

// TOPS may leave columns out only if it is level in the others.
std::vector<double> column_tops(const RockField &field, const std::vector<double> &thickness)
{
  const auto given = given_column_tops(field, thickness);
  const auto first = std::find_if(given.begin(), given.end(), [](const auto &top) { return top.has_value(); });
  const double datum = first == given.end() ? 0 : **first;
  const bool level = std::all_of(given.begin(), given.end(), [&](const auto &top) {
    return std::abs(top.value_or(datum) - datum) <= depth_tolerance * thickness[0];
  });
  std::vector<double> tops;
  for_each_cell({{}, {field.size()[0], field.size()[1], 1}}, [&](const Triple &cell) {
    const auto &top = given[tops.size()];
    if (!top && !level) field.fail_missing(Property::tops, cell);
    tops.push_back(top.value_or(datum));
  });
  return tops;
}

Geometry geometry_of_blocks(const RockField &field, const std::optional<CellSize> &uniform_size,
                            std::vector<std::string> &assumptions)
{
  Geometry geometry;
  for (int axis = 0; axis < 3; ++axis) {
    auto &sizes = geometry.cell_sizes.at(axis);
    if (field.has(widths.at(axis))) {
      sizes = widths_along(field, axis);
      continue;
    }
    sizes.assign(field.size().at(axis), uniform_size.value_or(spe10_cell_size).at(axis));
    if (!uniform_size) assumptions.push_back(text(name_of(widths.at(axis)), " = ", sizes[0], " m"));
  }
  geometry.column_tops = column_tops(field, geometry.cell_sizes[2]);
  return geometry;
}

} // namespace

void check_width(const RockField &field, const Place &place, int axis, const Triple &cell, double width)
{
  if (!(width >= smallest_width && width <= largest_width))
    field.fail(place, text(name_of(widths.at(axis)), " of cell ", cell_text(cell), " is ", width,
                           " m; it must lie between ", smallest_width, " and ", largest_width, " m"));
}

Geometry find_geometry(const RockField &field, const std::optional<CellSize> &uniform_size,
                       std::vector<std::string> &assumptions)
{
  const bool blocks = field.has(Property::tops) ||
                      std::any_of(widths.begin(), widths.end(), [&](Property width) { return field.has(width); });
  const bool corners = !field.corner_points.pillars.empty() || !field.corner_points.depths.empty();
  if ((blocks || corners) && !field.has_length_unit()) assumptions.emplace_back("lengths in m");
  if (blocks && corners) assumptions.emplace_back("that COORD and ZCORN replace DX, DY, DZ and TOPS");
  Geometry geometry =
      corners ? geometry_of_corner_points(field, assumptions) : geometry_of_blocks(field, uniform_size, assumptions);
  if (uniform_size)
    for (int axis = 0; axis < 3; ++axis)
      geometry.cell_sizes.at(axis).assign(field.size().at(axis), uniform_size->at(axis));
  return geometry;
}

} // namespace reservoir
