// The physics of one cell: from its moles to its pressure and mobilities. Nothing here depends on PETSc.
#pragma once

#include "peng_robinson.hpp"
#include "viscosity.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace reservoir
{

inline constexpr double gram = 1e-3;               // kg
inline constexpr double water_molar_mass = 18.015; // g/mol
inline constexpr int largest_corey_exponent = 4;
inline constexpr std::array<const char *, unknowns> unknown_names{"water", "methane", "decane", "co2"};

template <class Real>
using PerUnknown = std::array<Real, unknowns>;

struct FluidSettings {
  double temperature = 333.15; // K
  PerComponent<Component> components{methane, decane, carbon_dioxide};
  PerComponent<double> interactions{0.0411, 0.0978, 0.1141}; // from ChemSep
  double water_density = 983.2;                              // kg/m3
  double water_viscosity = 0.3 * centipoise;
  double residual_water = 0.2;
  double residual_oil = 0.2;
  int corey_exponent = 2;
};

template <class Real>
struct CellProperties {
  Real pressure;             // Pa; NaN if the moles are unphysical
  Real oil_density;          // kg/m3
  PerUnknown<Real> mobility; // concentration in the phase times k_r / mu, in mol/(m3 Pa s)
};

class Fluid
{
public:
  explicit Fluid(const FluidSettings &settings = {})
      : equation_of_state_(settings.components, settings.interactions, settings.temperature),
        viscosity_(settings.components, settings.temperature), water_density_(settings.water_density),
        water_volume_(water_molar_mass * gram / settings.water_density),
        water_mobility_(1 / (water_volume_ * settings.water_viscosity)), residual_water_(settings.residual_water),
        inverse_mobile_range_(1 / (1 - settings.residual_water - settings.residual_oil)),
        corey_exponent_(settings.corey_exponent)
  {
    for (int m = 0; m < oil_components; ++m) molar_mass_[m] = settings.components[m].molar_mass * gram;
  }

  [[nodiscard]] const PengRobinson &equation_of_state() const { return equation_of_state_; }
  [[nodiscard]] const LohrenzBrayClark &oil_viscosity() const { return viscosity_; }
  [[nodiscard]] double water_density() const { return water_density_; }
  [[nodiscard]] double water_molar_volume() const { return water_volume_; }

  // The moles in a cubic metre of pores.
  [[nodiscard]] PerUnknown<double> content(double pressure, double water_saturation,
                                           const PerComponent<double> &fractions) const
  {
    const double oil = (1 - water_saturation) / equation_of_state_.molar_volume(fractions, pressure);
    return {water_saturation / water_volume_, oil * fractions[0], oil * fractions[1], oil * fractions[2]};
  }

  // How far `difference` moves a cell's water saturation, or any oil component as a share of the cell's oil.
  [[nodiscard]] double change(const Quad &moles, const Quad &difference, double pore_volume) const
  {
    const double oil = std::max({std::abs(difference[1]), std::abs(difference[2]), std::abs(difference[3])});
    return std::max(std::abs(difference[0]) * water_volume_ / pore_volume, oil / (moles[1] + moles[2] + moles[3]));
  }

  template <class Real>
  [[nodiscard]] CellProperties<Real> properties(const PerUnknown<Real> &moles, double pore_volume) const
  {
    // The oil fills what the water leaves.
    const Real water_volume = water_volume_ * moles[0];
    const Real inverse_oil_volume = inverse(pore_volume - water_volume);
    const PerComponent<Real> c{moles[1] * inverse_oil_volume, moles[2] * inverse_oil_volume,
                               moles[3] * inverse_oil_volume};

    const Real mobile = clamp_to_unit(inverse_mobile_range_ * ((1 / pore_volume) * water_volume - residual_water_));
    const Real viscosity = viscosity_.viscosity(c);
    const Real oil_mobility = corey(1 - mobile) * inverse(viscosity);
    const Real density = weighted_sum(molar_mass_, c);

    // A Newton iterate may hold a negative amount of one component, as long as the mixture makes sense.
    const double packing = value_of(equation_of_state_.packing(c));
    const double margin = least(least(least(packing, 1 - packing), least(value_of(density), value_of(viscosity))),
                                least(value_of(inverse_oil_volume), value_of(c[0] + c[1] + c[2])));
    const double poison = margin > 0 ? 0 : std::numeric_limits<double>::quiet_NaN();
    return {equation_of_state_.pressure(c) + poison,
            density,
            {water_mobility_ * corey(mobile), c[0] * oil_mobility, c[1] * oil_mobility, c[2] * oil_mobility}};
  }

private:
  static double least(double a, double b) { return a < b ? a : b; }

  template <class Real>
  [[nodiscard]] Real corey(const Real &saturation) const
  {
    const Real square = saturation * saturation;
    if (corey_exponent_ <= 2) return corey_exponent_ == 2 ? square : saturation;
    return square * (corey_exponent_ == largest_corey_exponent ? square : saturation);
  }

  PengRobinson equation_of_state_;
  LohrenzBrayClark viscosity_;
  PerComponent<double> molar_mass_{}; // kg/mol
  double water_density_, water_volume_, water_mobility_;
  double residual_water_, inverse_mobile_range_;
  int corey_exponent_;
};

} // namespace reservoir
