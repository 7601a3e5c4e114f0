// A rock field as its files give it. Every value remembers the line that set it, so that errors can point there.
#pragma once

#include "geometry.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reservoir
{

enum class Property {
  dx,
  dy,
  dz,
  permx,
  permy,
  permz,
  poro,
  tops,
  actnum,
  ntg,
  multx,
  multy,
  multz,
  multpv,
  fluxnum,
  multnum,
  opernum
};

inline constexpr std::array<std::string_view, 17> property_names{
    "DX",  "DY",    "DZ",    "PERMX", "PERMY",  "PERMZ",   "PORO",    "TOPS",   "ACTNUM",
    "NTG", "MULTX", "MULTY", "MULTZ", "MULTPV", "FLUXNUM", "MULTNUM", "OPERNUM"};

// The default is 1.
inline bool has_default(Property property)
{
  return property >= Property::actnum;
}

inline bool holds_regions(Property property)
{
  return property >= Property::fluxnum;
}

inline std::string_view name_of(Property property)
{
  return property_names.at(static_cast<std::size_t>(property));
}
std::optional<Property> find_property(std::string_view name);

// In the files' units: mD, and metres or feet.
struct Entry {
  double value = 0;
  Place place;

  [[nodiscard]] bool is_set() const { return place.line != 0; }
};

// PINCH joins the cells above and below inactive ones that are thin, and by default also those that MINPV removes.
struct Pinch {
  Entry thickness;
  bool across_small_cells = false;
};

class RockField
{
public:
  static constexpr std::size_t default_cell_limit = 20'000'000;

  explicit RockField(std::size_t cell_limit = default_cell_limit) : cell_limit_(cell_limit) {}

  // ---- For the readers ----

  std::uint32_t add_file(const std::string &name);
  [[nodiscard]] std::string where(const Place &place) const; // "file:line"
  [[noreturn]] void fail(const Place &place, const std::string &cause) const;

  // `source` says who states the size, and starts the message if it is refused.
  void set_size(const Triple &size, const std::string &source);
  [[nodiscard]] bool has_size() const { return size_[0] != 0; }
  [[nodiscard]] const std::string &size_source() const { return size_source_; }

  [[nodiscard]] bool has(Property property) const { return !entries(property).empty(); }
  // An entry that is not set holds the property's default, or 0.
  [[nodiscard]] Entry at(Property property, const Triple &cell) const;
  void set(Property property, const Triple &cell, const Entry &entry);
  void set_all(Property property, std::vector<Entry> values);
  [[noreturn]] void fail_missing(Property property, const Triple &cell) const;

  // Multipliers that are given from now on multiply those given so far, as EDIT's do.
  void settle_multipliers();
  // Undoes that: the products become the values that later keywords replace or change.
  void merge_multipliers();

  // The files' units of length and of pore volume, in m and m3.
  void set_units(double length, double volume) { units_ = {length, volume}; }
  [[nodiscard]] bool has_length_unit() const { return units_.has_value(); }
  [[nodiscard]] double length_unit() const { return units_ ? units_->length : 1; }

  void set_pinch(const Pinch &pinch) { pinch_ = pinch; }
  void set_least_pore_volume(const Entry &volume) { least_pore_volume_ = volume; }
  void add_remark(const std::string &remark) { remarks_.push_back(remark); }

  // COORD and ZCORN, until finish().
  struct {
    std::vector<Entry> pillars, depths;
  } corner_points;

  // Checks the field as a whole, once all files are read. A uniform porosity above 0 replaces the files', and so does
  // a uniform size.
  void finish(double uniform_porosity, const std::optional<CellSize> &uniform_size);

  // ---- For users of a finished field ----

  [[nodiscard]] const Triple &size() const { return size_; }
  [[nodiscard]] const std::vector<double> &cell_sizes(int axis) const { return geometry_.cell_sizes.at(axis); } // m
  [[nodiscard]] RockCell cell(const Triple &index) const;
  [[nodiscard]] bool is_active(const Triple &index) const { return !removal_of(index); }
  [[nodiscard]] std::string why_inactive(const Triple &index) const; // "file:line: KEYWORD"; empty for an active cell
  [[nodiscard]] const std::vector<std::string> &files() const { return files_; } // included ones too
  [[nodiscard]] const std::vector<std::string> &remarks() const { return remarks_; }
  [[nodiscard]] const std::vector<std::string> &assumptions() const { return assumptions_; }

private:
  struct Units {
    double length, volume;
  };

  // What makes a cell inactive.
  struct Removal {
    std::string_view keyword;
    Place place;
  };

  [[nodiscard]] const std::vector<Entry> &entries(Property property) const;
  [[nodiscard]] Entry multiplier(Property property, const Triple &cell) const;
  [[nodiscard]] double porosity(const Triple &cell) const;
  [[nodiscard]] std::optional<Removal> removal_of(const Triple &cell) const;
  void remove_small_cells();
  void check_signs() const;
  void check_activity() const;
  void check_pinch() const;
  void check_permeability(Property property) const;
  void check_porosity() const;
  void check_factors() const;

  std::size_t cell_limit_;
  std::vector<std::string> files_;
  Triple size_{};
  std::string size_source_;
  std::array<std::vector<Entry>, property_names.size()> entries_, settled_;
  std::optional<Units> units_;
  Pinch pinch_;
  Entry least_pore_volume_;
  std::vector<bool> too_small_; // by cell, with MINPV
  double uniform_porosity_ = 0;
  Geometry geometry_;
  std::vector<double> layer_middles_; // m below the top of a column
  std::vector<std::string> remarks_, assumptions_;
};

} // namespace reservoir
