// The viscosity correlation of Lohrenz, Bray and Clark (1964) at one temperature, with Stiel-Thodos dilute viscosities
// and Herning-Zipperer mixing. Its own units are K, atm, g/mol and cP.
#pragma once

#include "component.hpp"
#include "dual.hpp"

namespace reservoir
{

inline constexpr double centipoise = 1e-3; // Pa s

class LohrenzBrayClark
{
public:
  LohrenzBrayClark(const PerComponent<Component> &components, double temperature);

  // In Pa s, at concentrations in mol/m3.
  template <class Real>
  [[nodiscard]] Real viscosity(const PerComponent<Real> &c) const
  {
    const Real dilute = weighted_sum(weighted_dilute_viscosity_, c) * inverse(weighted_sum(root_molar_mass_, c));

    // 1 / xi = (M^3 Pc^4 / Tc)^(1/6) for the mixture's means. Sums over c are the total concentration times those.
    const Real mass = weighted_sum(molar_mass_, c);
    const Real pressure = weighted_sum(critical_pressure_, c);
    const Real denominator = (mass * mass) * (mass * pressure) * (pressure * pressure * pressure);
    const Real inverse_xi =
        inverse_sixth_root(weighted_sum(critical_temperature_, c) * inverse(denominator)) * inverse(c[0] + c[1] + c[2]);

    // The 1964 paper misprints the cubic coefficient as -0.40758.
    const Real reduced = weighted_sum(critical_volume_, c);
    const Real dense =
        (((0.0093324 * reduced - 0.040758) * reduced + 0.058533) * reduced + 0.023364) * reduced + 0.1023;
    const Real square = dense * dense;
    return centipoise * (dilute + (square * square - 1e-4) * inverse_xi);
  }

private:
  PerComponent<double> critical_temperature_{}, critical_pressure_{}, critical_volume_{}, molar_mass_{};
  PerComponent<double> root_molar_mass_{}, weighted_dilute_viscosity_{};
};

} // namespace reservoir
