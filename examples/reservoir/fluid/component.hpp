// The pure components of the oil.
#pragma once

#include "quad.hpp"

#include <array>

namespace reservoir
{

template <class Real>
using PerComponent = std::array<Real, oil_components>;

struct Component {
  double critical_temperature; // K
  double critical_pressure;    // Pa
  double acentric_factor;
  double critical_volume; // m3/mol
  double molar_mass;      // g/mol
};

// From CoolProp.
inline constexpr Component methane{190.564, 4599200, 0.01142, 9.862781099e-5, 16.0428};
inline constexpr Component decane{617.7, 2103000, 0.4884, 6.097560976e-4, 142.28168};
inline constexpr Component carbon_dioxide{304.1282, 7377300, 0.22394, 9.411847707e-5, 44.0098};

template <class Real>
Real weighted_sum(const PerComponent<double> &weights, const PerComponent<Real> &amounts)
{
  return weights[0] * amounts[0] + weights[1] * amounts[1] + weights[2] * amounts[2];
}

} // namespace reservoir
