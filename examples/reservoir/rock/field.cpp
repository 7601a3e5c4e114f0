#include "field.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reservoir
{
namespace
{

constexpr std::array<Property, 3> widths{Property::dx, Property::dy, Property::dz};
constexpr std::array<Property, 3> permeabilities{Property::permx, Property::permy, Property::permz};

constexpr double smallest_width = 1e-6, largest_width = 1e6; // m
constexpr double largest_permeability = 1e9;                 // mD
constexpr double smallest_peak_permeability = 1e-9;          // mD; any rock given in m2 stays below this
constexpr double width_tolerance = 1e-6;                     // relative
constexpr double depth_tolerance = 1e-2;                     // of a cell's thickness

} // namespace

std::optional<Property> find_property(std::string_view name)
{
  for (std::size_t n = 0; n < property_names.size(); ++n)
    if (property_names.at(n) == name) return static_cast<Property>(n);
  return std::nullopt;
}

std::uint32_t RockField::add_file(const std::string &name)
{
  files_.push_back(name);
  return static_cast<std::uint32_t>(files_.size() - 1);
}

std::string RockField::where(const Place &place) const
{
  return text(files_.at(place.file), ":", place.line);
}

void RockField::fail(const Place &place, const std::string &cause) const
{
  throw RockError(text(where(place), ": ", cause));
}

void RockField::set_size(const Triple &size, const std::string &source)
{
  const auto refuse = [&](const std::string &cause) {
    throw RockError(text(source, " gives ", size_text(size), " cells, but ", cause));
  };
  if (*std::min_element(size.begin(), size.end()) < 1) refuse("each count must be at least 1");
  if (1.0 * size[0] * size[1] * size[2] > static_cast<double>(cell_limit_))
    refuse(text("the limit for rock files is ", cell_limit_, " cells"));
  if (has_size() && size != size_) refuse(text(size_source_, " gives ", size_text(size_)));
  if (has_size()) return;
  size_ = size;
  size_source_ = source;
}

const std::vector<Entry> &RockField::entries(Property property) const
{
  return entries_.at(static_cast<std::size_t>(property));
}

const Entry &RockField::at(Property property, const Triple &cell) const
{
  return entries(property)[cell_offset(size_, cell)];
}

void RockField::set(Property property, const Triple &cell, const Entry &entry)
{
  const auto refuse = [&](const char *cause) {
    fail(entry.place, text(name_of(property), " of cell ", cell_text(cell), " is ", entry.value, ", which is ", cause));
  };
  if (!std::isfinite(entry.value)) refuse("not finite");
  if (entry.value < 0 && property != Property::tops) refuse("negative");
  if (property == Property::actnum && entry.value != 0 && entry.value != 1) refuse("neither 0 nor 1");
  auto &values = entries_.at(static_cast<std::size_t>(property));
  if (values.empty()) values.resize(cell_count(size_));
  values[cell_offset(size_, cell)] = entry;
}

void RockField::set_all(Property property, std::vector<Entry> values)
{
  entries_.at(static_cast<std::size_t>(property)) = std::move(values);
}

bool RockField::is_active(const Triple &cell) const
{
  return !has(Property::actnum) || !at(Property::actnum, cell).is_set() || at(Property::actnum, cell).value != 0;
}

void RockField::fail_missing(Property property, const Triple &cell) const
{
  const auto &values = entries(property);
  const auto given = std::find_if(values.begin(), values.end(), [](const Entry &entry) { return entry.is_set(); });
  fail(given->place, text(name_of(property), " is given for a part of the grid, but not for cell ", cell_text(cell)));
}

// As in Eclipse, a cell without a width takes that of the cell above it.
void RockField::finish_cell_sizes(int axis)
{
  const Property property = widths.at(axis);
  auto &sizes = cell_sizes_.at(axis);
  sizes.assign(size_.at(axis), spe10_cell_size.at(axis));
  if (!has(property)) {
    assumptions_.push_back(text(name_of(property), " = ", sizes[0], " m"));
    return;
  }
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    const Entry &entry = at(property, cell);
    Triple first{};
    first.at(axis) = cell.at(axis);
    double &expected = sizes[cell.at(axis)];
    if (!entry.is_set() && cell[2] == 0) fail_missing(property, cell);
    const double width = entry.is_set() ? entry.value * length_unit_ : sizes[cell.at(axis) - (axis == 2 ? 1 : 0)];
    if (width < smallest_width || width > largest_width)
      fail(entry.place, text(name_of(property), " of cell ", cell_text(cell), " is ", width, " m; it must lie between ",
                             smallest_width, " and ", largest_width, " m"));
    if (cell == first) expected = width;
    if (std::abs(width - expected) > width_tolerance * expected)
      fail((entry.is_set() ? entry : at(property, first)).place,
           text(name_of(property), " of cell ", cell_text(cell), " differs from that of cell ", cell_text(first),
                "; on a Cartesian grid it may vary only with ", "ijk"[axis]));
  });
}

// Only differences in depth act on the flow, so TOPS is harmless if it describes flat layers that touch.
void RockField::check_tops() const
{
  const auto &thickness = cell_sizes_[2];
  std::vector<double> layer_top(thickness.size(), 0.0);
  for (std::size_t k = 1; k < thickness.size(); ++k) layer_top[k] = layer_top[k - 1] + thickness[k - 1];
  std::optional<double> datum;
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    const Entry &entry = at(Property::tops, cell);
    if (!entry.is_set()) return;
    const double depth = entry.value * length_unit_ - layer_top[cell[2]];
    if (!datum) datum = depth;
    if (std::abs(depth - *datum) > depth_tolerance * thickness[cell[2]])
      fail(entry.place, text("TOPS of cell ", cell_text(cell),
                             " makes the layers dip, overlap or part; only flat layers that touch are supported"));
  });
}

void RockField::check_activity() const
{
  bool any_active = false;
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    const bool active = is_active(cell), inner = cell[2] > 0 && cell[2] + 1 < size_[2];
    any_active = any_active || active;
    if (!active && inner && pinch_threshold_.is_set() &&
        cell_sizes_[2][cell[2]] <= pinch_threshold_.value * length_unit_)
      fail(pinch_threshold_.place,
           text("PINCH would connect cells across the inactive cell ", cell_text(cell), ", which is not supported"));
  });
  if (!any_active) fail(at(Property::actnum, {}).place, "ACTNUM leaves no cell active");
}

void RockField::check_permeability(Property property) const
{
  Entry peak;
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    if (!is_active(cell)) return;
    const Entry &entry = at(property, cell);
    if (!entry.is_set()) fail_missing(property, cell);
    if (entry.value > peak.value) peak = entry;
  });
  if (peak.value > largest_permeability)
    fail(peak.place, text(name_of(property), " is ", peak.value, " mD; the limit is ", largest_permeability, " mD"));
  if (property == Property::permx && peak.value > 0 && peak.value < smallest_peak_permeability)
    fail(peak.place, text("the largest PERMX is ", peak.value, ", which looks like m2; give permeability in mD"));
}

void RockField::check_porosity() const
{
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    if (!is_active(cell)) return;
    const Entry &entry = at(Property::poro, cell);
    if (!entry.is_set()) fail_missing(Property::poro, cell);
    if (entry.value > 1)
      fail(entry.place, text("the porosity of cell ", cell_text(cell), " is ", entry.value,
                             ", which is above 1; give it as a fraction, not in percent"));
  });
}

void RockField::finish(double uniform_porosity)
{
  uniform_porosity_ = uniform_porosity;
  const std::string files = text(files_.at(0), files_.size() > 1 ? " and the files read with it" : "");
  if (!has(Property::permx))
    throw RockError(text(files, ": no permeability is given; it needs PERMX, or a file like SPE10's spe_perm.dat"));

  for (int axis = 0; axis < 3; ++axis) finish_cell_sizes(axis);
  if (has(Property::tops)) check_tops();
  if (has(Property::actnum)) check_activity();
  for (const Property property : permeabilities) {
    if (has(property)) check_permeability(property);
    else assumptions_.push_back(text(name_of(property), " = PERMX"));
  }
  if (uniform_porosity > 0) return;
  if (!has(Property::poro))
    throw RockError(text(files, ": no porosity is given; it needs PORO, a file like SPE10's spe_phi.dat, or a uniform "
                                "value from -reservoir_porosity"));
  check_porosity();
}

RockCell RockField::cell(const Triple &index) const
{
  RockCell result;
  result.active = is_active(index);
  if (!result.active) return result;
  result.porosity = uniform_porosity_ > 0 ? uniform_porosity_ : at(Property::poro, index).value;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Property property = has(permeabilities.at(axis)) ? permeabilities.at(axis) : Property::permx;
    result.permeability.at(axis) = at(property, index).value * millidarcy;
  }
  return result;
}

std::string RockField::why_inactive(const Triple &index) const
{
  return is_active(index) ? "" : where(at(Property::actnum, index).place);
}

} // namespace reservoir
