#include "field.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reservoir
{
namespace
{

constexpr std::array<Property, 3> permeabilities{Property::permx, Property::permy, Property::permz};
constexpr std::array<Property, 4> multipliers{Property::multx, Property::multy, Property::multz, Property::multpv};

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

Entry RockField::at(Property property, const Triple &cell) const
{
  const Entry entry = has(property) ? entries(property)[cell_offset(size_, cell)] : Entry{};
  return entry.is_set() || !has_default(property) ? entry : Entry{1, {}};
}

void RockField::set(Property property, const Triple &cell, const Entry &entry)
{
  const auto refuse = [&](const char *cause) {
    fail(entry.place, text(name_of(property), " of cell ", cell_text(cell), " is ", entry.value, ", which is ", cause));
  };
  if (!std::isfinite(entry.value)) refuse("not finite");
  if (property == Property::actnum && entry.value != 0 && entry.value != 1) refuse("neither 0 nor 1");
  auto &values = entries_.at(static_cast<std::size_t>(property));
  if (values.empty()) values.resize(cell_count(size_));
  values[cell_offset(size_, cell)] = entry;
}

void RockField::set_all(Property property, std::vector<Entry> values)
{
  entries_.at(static_cast<std::size_t>(property)) = std::move(values);
}

void RockField::settle_multipliers()
{
  for (const Property property : multipliers) {
    if (!has(property)) continue;
    std::vector<Entry> products;
    for_each_cell({{}, size_}, [&](const Triple &cell) { products.push_back(multiplier(property, cell)); });
    settled_.at(static_cast<std::size_t>(property)) = std::move(products);
    set_all(property, {});
  }
}

void RockField::merge_multipliers()
{
  for (const Property property : multipliers) {
    auto &settled = settled_.at(static_cast<std::size_t>(property));
    if (settled.empty()) continue;
    for_each_cell({{}, size_},
                  [&](const Triple &cell) { settled[cell_offset(size_, cell)] = multiplier(property, cell); });
    set_all(property, std::exchange(settled, {}));
  }
}

Entry RockField::multiplier(Property property, const Triple &cell) const
{
  const Entry latest = at(property, cell);
  const auto &settled = settled_.at(static_cast<std::size_t>(property));
  if (settled.empty()) return latest;
  const Entry &earlier = settled[cell_offset(size_, cell)];
  return {earlier.value * latest.value, latest.is_set() && earlier.value != 0 ? latest.place : earlier.place};
}

void RockField::fail_missing(Property property, const Triple &cell) const
{
  const auto &values = entries(property);
  const auto given = std::find_if(values.begin(), values.end(), [](const Entry &entry) { return entry.is_set(); });
  fail(given->place, text(name_of(property), " is given for a part of the grid, but not for cell ", cell_text(cell)));
}

double RockField::porosity(const Triple &cell) const
{
  return uniform_porosity_ > 0 ? uniform_porosity_ : at(Property::poro, cell).value;
}

std::optional<RockField::Removal> RockField::removal_of(const Triple &cell) const
{
  for (const Property property : {Property::actnum, Property::ntg, Property::multpv})
    if (const Entry factor = multiplier(property, cell); factor.value == 0)
      return Removal{name_of(property), factor.place};
  if (!too_small_.empty() && too_small_[cell_offset(size_, cell)]) return Removal{"MINPV", least_pore_volume_.place};
  return std::nullopt;
}

RockCell RockField::cell(const Triple &index) const
{
  RockCell result;
  result.depth = geometry_.column_tops[cell_offset(size_, {index[0], index[1], 0})] + layer_middles_[index[2]];
  result.active = is_active(index);
  if (!result.active) return result;
  result.porosity = porosity(index);
  result.net_to_gross = at(Property::ntg, index).value;
  result.pore_multiplier = multiplier(Property::multpv, index).value;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Property property = has(permeabilities.at(axis)) ? permeabilities.at(axis) : Property::permx;
    result.permeability.at(axis) = at(property, index).value * millidarcy;
    result.face_multipliers.at(axis) = multiplier(multipliers.at(axis), index).value;
  }
  return result;
}

std::string RockField::why_inactive(const Triple &index) const
{
  const auto removal = removal_of(index);
  return removal ? text(where(removal->place), ": ", removal->keyword) : "";
}

} // namespace reservoir
