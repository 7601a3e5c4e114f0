// A rock field as its files give it. Every value remembers the line that set it, so that errors can point there.
#pragma once

#include "error.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reservoir
{

enum class Property { dx, dy, dz, permx, permy, permz, poro, actnum, tops };

inline constexpr std::array<std::string_view, 9> property_names{"DX",    "DY",   "DZ",     "PERMX", "PERMY",
                                                                "PERMZ", "PORO", "ACTNUM", "TOPS"};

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
  [[nodiscard]] const std::vector<Entry> &entries(Property property) const;
  void set(Property property, const Triple &cell, const Entry &entry);
  void set_all(Property property, std::vector<Entry> values);

  void set_length_unit(double metres) { length_unit_ = metres; }
  void set_pinch_threshold(const Entry &thickness) { pinch_threshold_ = thickness; }

  // Checks the field as a whole, once all files are read. A uniform porosity above 0 replaces the files'.
  void finish(double uniform_porosity);

  // ---- For users of a finished field ----

  [[nodiscard]] const Triple &size() const { return size_; }
  [[nodiscard]] const std::vector<double> &cell_sizes(int axis) const { return cell_sizes_.at(axis); } // m
  [[nodiscard]] RockCell cell(const Triple &index) const;
  [[nodiscard]] std::string why_inactive(const Triple &index) const; // "file:line", or empty for an active cell
  [[nodiscard]] const std::vector<std::string> &assumptions() const { return assumptions_; }

private:
  [[nodiscard]] const Entry &at(Property property, const Triple &cell) const;
  [[nodiscard]] bool is_active(const Triple &cell) const;
  [[noreturn]] void fail_missing(Property property, const Triple &cell) const;
  void finish_cell_sizes(int axis);
  void check_tops() const;
  void check_activity() const;
  void check_permeability(Property property) const;
  void check_porosity() const;

  std::size_t cell_limit_;
  std::vector<std::string> files_;
  Triple size_{};
  std::string size_source_;
  std::array<std::vector<Entry>, property_names.size()> entries_;
  double length_unit_ = 1;
  Entry pinch_threshold_;
  double uniform_porosity_ = 0;
  std::array<std::vector<double>, 3> cell_sizes_;
  std::vector<std::string> assumptions_;
};

} // namespace reservoir
