// Checks a field as a whole, and works out what follows from all of its files together.
#include "field.hpp"

#include <algorithm>

namespace reservoir
{
namespace
{

constexpr double largest_permeability = 1e9;        // mD
constexpr double smallest_peak_permeability = 1e-9; // mD; any rock given in m2 stays below this
constexpr double largest_net_to_gross = 5;          // history matching goes above 1, and percentages above this
constexpr double largest_multiplier = 1e15, smallest_pore_factor = 1e-15;

} // namespace

void RockField::remove_small_cells()
{
  const double least = least_pore_volume_.value * (units_ ? units_->volume : 1);
  constexpr double rounding = 1e-12; // a cell at the limit stays
  std::vector<bool> too_small;
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    const double volume = cell_sizes(0)[cell[0]] * cell_sizes(1)[cell[1]] * cell_sizes(2)[cell[2]] * porosity(cell) *
                          at(Property::ntg, cell).value * multiplier(Property::multpv, cell).value;
    too_small.push_back(is_active(cell) && volume < least * (1 - rounding));
  });
  if (const auto count = std::count(too_small.begin(), too_small.end(), true); count > 0)
    add_remark(text("MINPV makes ", count, count == 1 ? " cell" : " cells", " of less than ", least, " m3 inactive"));
  too_small_ = std::move(too_small);
}

// Exports mark the cells that ACTNUM removes with values such as -999, and MINVALUE may follow an ADD.
void RockField::check_signs() const
{
  for (std::size_t n = 0; n < property_names.size(); ++n) {
    const auto property = static_cast<Property>(n);
    if ((!has(property) && settled_.at(n).empty()) || property == Property::tops || holds_regions(property)) continue;
    for_each_cell({{}, size_}, [&](const Triple &cell) {
      if (const Entry entry = multiplier(property, cell); entry.value < 0 && is_active(cell))
        fail(entry.place,
             text(name_of(property), " of cell ", cell_text(cell), " is ", entry.value, ", which is negative"));
    });
  }
}

void RockField::check_activity() const
{
  bool any_active = false;
  for_each_cell({{}, size_}, [&](const Triple &cell) { any_active = any_active || is_active(cell); });
  if (!any_active) throw RockError(text(why_inactive({}), " leaves no cell active"));
}

void RockField::check_pinch() const
{
  const double threshold = pinch_.thickness.value * length_unit();
  for_each_cell({{}, {size_[0], size_[1], 1}}, [&](Triple cell) {
    std::optional<Triple> gap; // its first cell, while PINCH would bridge it
    for (bool after_active = false; cell[2] < size_[2]; ++cell[2]) {
      const auto removal = removal_of(cell);
      if (!removal && gap)
        fail(pinch_.thickness.place,
             text("PINCH would connect cells across the inactive cell ", cell_text(*gap), ", which is not supported"));
      const bool bridged = removal && (cell_sizes(2)[cell[2]] <= threshold ||
                                       (pinch_.across_small_cells && removal->keyword == "MINPV"));
      if (!bridged) gap.reset();
      else if (after_active) gap = cell;
      after_active = !removal;
    }
  });
}

void RockField::check_permeability(Property property) const
{
  Entry peak;
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    if (!is_active(cell)) return;
    const Entry entry = at(property, cell);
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
    const Entry entry = at(Property::poro, cell);
    if (!entry.is_set()) fail_missing(Property::poro, cell);
    if (entry.value > 1)
      fail(entry.place, text("the porosity of cell ", cell_text(cell), " is ", entry.value,
                             ", which is above 1; give it as a fraction, not in percent"));
  });
}

void RockField::check_factors() const
{
  for_each_cell({{}, size_}, [&](const Triple &cell) {
    if (!is_active(cell)) return;
    for (const Property property :
         {Property::ntg, Property::multx, Property::multy, Property::multz, Property::multpv}) {
      const Entry factor = multiplier(property, cell);
      const bool net = property == Property::ntg;
      const double low = net || property == Property::multpv ? smallest_pore_factor : 0;
      const double high = net ? largest_net_to_gross : largest_multiplier;
      if (!(factor.value >= low && factor.value <= high))
        fail(factor.place,
             text(name_of(property), " of cell ", cell_text(cell), " is ", factor.value, "; it must lie between ", low,
                  " and ", high, net ? ", as a fraction and not in percent" : ""));
    }
  });
}

void RockField::finish(double uniform_porosity, const std::optional<CellSize> &uniform_size)
{
  uniform_porosity_ = uniform_porosity;
  const std::string names = text(files_.at(0), files_.size() > 1 ? " and the files read with it" : "");
  if (!has(Property::permx))
    throw RockError(text(names, ": no permeability is given; it needs PERMX, or a file like SPE10's spe_perm.dat"));
  if (uniform_porosity == 0 && !has(Property::poro))
    throw RockError(text(names, ": no porosity is given; it needs PORO, a file like SPE10's spe_phi.dat, or a uniform "
                                "value from -reservoir_porosity"));

  check_signs();
  geometry_ = find_geometry(*this, uniform_size, assumptions_);
  corner_points = {};
  if (length_unit() != 1)
    add_remark(length_unit() == foot ? "lengths converted from feet" : "lengths converted from cm");
  double above = 0;
  for (const double thickness : cell_sizes(2)) {
    layer_middles_.push_back(above + thickness / 2);
    above += thickness;
  }

  if (uniform_porosity == 0) check_porosity();
  check_factors();
  if (least_pore_volume_.is_set()) remove_small_cells();
  check_activity();
  if (pinch_.thickness.is_set()) check_pinch();
  for (const Property property : {Property::permx, Property::permy, Property::permz}) {
    if (has(property)) check_permeability(property);
    else assumptions_.push_back(text(name_of(property), " = PERMX"));
  }
}

} // namespace reservoir
